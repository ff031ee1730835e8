#include "base/hash.h"
#include "description/csv/table.h"
#include "support/reading.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

TestSuite(table, .init = reading_begin, .fini = reading_end);

typedef struct table_outcome {
    vm_file file;
    const vm_table *table;
    const double *count;
    vermis_error error;
} table_outcome;

static void read_count(void *context) {
    static const char *const wanted[] = {"count", "other"};
    table_outcome *o = context;
    o->table = vm_table_read(reading_arena(), &o->file, wanted, VM_COUNT(wanted));
    o->count = vm_table_column(reading_arena(), o->table, "count");
}

static table_outcome read_file(vm_file file) {
    table_outcome o = {.file = file};
    vm_attempt(reading_arena(), &o.error, read_count, &o);
    return o;
}

static table_outcome read_text(const char *text) {
    return read_file(encoded(text, "UTF-8"));
}

/* The column `count`, or the error. */
static const char *shown(table_outcome o) {
    const char *text = vm_format(reading_arena(), "%s", o.error.message);
    for (size_t row = 0; o.count && row < vm_table_rows(o.table); row++)
        text = isnan(o.count[row]) ? vm_format(reading_arena(), "%sNA ", text)
                                   : vm_format(reading_arena(), "%s%g ", text, o.count[row]);
    return text;
}

Test(table, every_way_of_saving_gives_the_clean_result) {
    static const char *const cases[] = {
        "count\n1.5\nNA\n-3\n",
        "count\r\n1,5\r\nnan\r\n\u22123",
        "count\r1.5\r\"\"\r-3\r\x1a",
        "count\r\r\n+15e-1\r\r\n#N/A\r\r\n-3.\r\r\n",
        "t,count\n0,1.5\n1,\n2,-3\n",
        "t,count\n0,\"1,5\"\n1,N/A\n2,\" -3 \"\n",
        "sep=;\nt, in s;count\n0,1;1,500\n0,2;\n0,3;-3\n",
        "t\tcount\tnote\n0\t1,5\ta, b; c\n1\t\t\n2\t-3\n",
        "  t   count\n  0     1.5 \n  1      NA\n  2      -3\n",
        "\"a b\" \"count\"\n\"x y\" 1.5\n\"\" NA\nz -3\n",
        "Count (of cell 5)\ncount (raw),COUNT\na,1.5\nb,NA\nc,-3\n",
        "t | count\n0 | 1.5\n1 |\n2 | -3\n",
        "\"t\n(s)\", COUNT\u00a0,note\n0, 1.5 ,\"two\n\n# lines, \"\"quoted\"\"\"\n1,,\n2,-3,\n",
        "Spike count of cell 5\n\ncount\n1.5\nNA\n-3\n",
        "The \"best count,,\ncount,3,\n,,\nt,count,\n0,1.5,\n1,,\n2,-3,\n,,\n",
        "# the count\nt,count\n# count in 50 trials\n0,1.5\n\n1,NA\n#no more\n,\n2,-3\n\n",
        "# saved by a script\n# t count\n0 1.5\n1 nan\n2 -3\n",
        ",count\n0,1.5\n1,\n2,-3\n",
        "Count,count\n9,1.5\n9,\n9,-3\n",
        "label,count\ncount,1.5\n\"#2\",\nother,-3\n",
    };
    for (size_t k = 0; k < VM_COUNT(cases); k++) {
        table_outcome o = read_text(cases[k]);
        cr_expect_str_eq(shown(o), "1.5 NA -3 ", "%s gave %s", cases[k], shown(o));
        cr_expect(o.table && !vm_table_note(o.table), "%s", cases[k]);
    }
}

Test(table, encodings) {
    static const char *const forms[][2] = {
        {"UTF-8", "\ufeff"}, {"UTF-16LE", "\ufeff"}, {"UTF-16BE", "\ufeff"},
        {"UTF-16LE", ""},    {"UTF-16BE", ""},       {"UTF-32LE", "\ufeff"},
        {"CP1252", ""},      {"CP1250", ""},         {"CP850", ""}};
    for (size_t k = 0; k < VM_COUNT(forms); k++) {
        const char *text =
            vm_format(reading_arena(), "%scount;f\u00fcr \u00b5s\r\n1;\u00e4\r\n2;\r\n", forms[k][1]);
        cr_expect_str_eq(shown(read_file(encoded(text, forms[k][0]))), "1 2 ", "%s", forms[k][0]);
    }
    vm_file cut = encoded("\ufeffcount\n1\n", "UTF-16LE");
    cut.size--;
    expect_part(shown(read_file(cut)), "cut short");
    expect_part(shown(read_file((vm_file){.path = "t", .bytes = "count\n1\0\n2\n", .size = 11})),
                "not a text file");
}

Test(table, an_empty_row_that_could_be_missing_is_never_dropped_in_silence) {
    table_outcome inner = read_text("count\n1\n\n3\n");
    cr_expect_str_eq(shown(inner), "1 NA 3 ");
    expect_part(vm_table_note(inner.table), "t.csv:3: an empty row counts as a missing value");
    table_outcome last = read_text("count\n1\n\n\n");
    cr_expect_str_eq(shown(last), "1 ");
    expect_part(vm_table_note(last.table), "t.csv:3: empty rows at the end are left out (2 in all)");
    table_outcome both = read_text("count,other\n1,2\n,\n\n3,4\n");
    cr_expect_str_eq(shown(both), "1 NA 3 ");
    expect_part(vm_table_note(both.table), "t.csv:3:");
}

Test(table, what_is_doubtful_is_refused_with_its_row) {
    static const char *const cases[][3] = {
        {"count\n1\n1,234\n", "t.csv:3:", "between thousands"},
        {"t;count\n0,5;1.234\n", "t.csv:2:", "between thousands"},
        {"t;count\n0;950\n1;1.200\n", "t.csv:3:", "between thousands"},
        {"count\n1.5\n2,5\n", "t.csv:3:", "both '1.5' and '2,5'"},
        {"count\n1.234,5\n", "t.csv:2:", "not a number"},
        {"title\ncount\n1\n5 Hz\n", "t.csv:4:", "'5 Hz' in row 2 of the column 'count'"},
        {"count\n1\n#DIV/0!\n", "t.csv:3:", "not a number"},
        {"count\n1e999\n", "t.csv:2:", "not a number"},
        {"t,count\n0,1,5\n", "t.csv:2:", "decimal commas"},
        {"t,count\n0,1\n1\n", "t.csv:3:", "row 2 ends before"},
        {"count t\n1 0\n1\n", "t.csv:3:", "write NA"},
        {"note,count\na,0\n\"open,1\nb,2\n\"c\",3\n", "t.csv:3:", "quotes"},
        {"cell,count\n#1,5\n", "t.csv:2:", "a comment or a row"},
        {"t,count\n0,1\n1,2\nTotal,3\n", "t.csv:4:", "summary"},
        {"count (Hz)\n1\n",
         "t.csv:1:", "'count (Hz)' is not read; call it 'count' and give its values in SI"},
        {"title\nother;Count[1/s]\n1;2\n", "t.csv:2:", "call it 'Count'"},
        {"t (ms),count[0] (Hz)\n1,2\n", "t.csv:1:", "call it 'count[0]'"},
        {"count\nHz\n1\n", "t.csv:2:", "start a row of units with '# '"},
        {"count,count\n1,2\n", "t.csv:1:", "2 columns are called 'count'"},
        {"\ncounts\n1\n",
         "t.csv:2:", "no row names a column 'count' or 'other'; the table starts with 'counts'"},
        {"", "t.csv:1:", "empty"},
        {"PK\3\4", "t.csv:", "workbook"},
    };
    for (size_t k = 0; k < VM_COUNT(cases); k++) {
        expect_part(shown(read_text(cases[k][0])), cases[k][1]);
        expect_part(shown(read_text(cases[k][0])), cases[k][2]);
    }
}

typedef struct transcript {
    vm_file file;
    bool in_parts;
    char text[2000];
} transcript;

static void write_down(void *context, vm_arena *arena, const vm_table *part) {
    transcript *t = context;
    const double *count = vm_table_column(arena, part, "count");
    for (size_t row = 0; row < vm_table_rows(part); row++)
        sprintf(strchr(t->text, 0), "%d:%g ", vm_table_location(part, row).line, count[row]);
}

static void transcribe(void *context) {
    static const char *const wanted[] = {"count", "other"};
    transcript *t = context;
    const char *note = NULL;
    if (t->in_parts) {
        note = vm_table_walk(reading_arena(), &t->file, wanted, VM_COUNT(wanted), write_down, t);
    } else {
        const vm_table *table = vm_table_read(reading_arena(), &t->file, wanted, VM_COUNT(wanted));
        write_down(t, reading_arena(), table);
        note = vm_table_note(table);
    }
    sprintf(strchr(t->text, 0), "%s", note ? note : "");
}

static transcript transcript_of(vm_file file, bool in_parts) {
    transcript t = {.file = file, .in_parts = in_parts};
    vermis_error error;
    if (!vm_attempt(reading_arena(), &error, transcribe, &t))
        snprintf(t.text, sizeof t.text, "%.1999s", error.message);
    return t;
}

/* A comment stands between the two texts of a case, and moves the end of the first part over every character
 * of the second. */
Test(table, a_walk_gives_the_same_wherever_its_parts_end) {
    static const char *const cases[][4] = {
        {"UTF-8", "count\n", "1\r\r\n\n2\r\u22123\r\n\n4\n\n\x1a", "3:1 4:nan 5:2 6:-3 7:nan 8:4 t.csv:4:"},
        {"UTF-16LE", "\ufeffcount\r\n", "1\r\n\u22122\r\n3", "3:1 4:-2 5:3 "},
        {"UTF-16BE", "count;n\r", "1;\u0a0d\r2;\U0001f600\r3;\r", "3:1 4:2 5:3 "},
        {"UTF-32LE", "\ufeffcount\n", "1\n2\n", "3:1 4:2 "},
        {"UTF-8", "n,count\n", "\"a\n\nb\",1\nc,2\n", "3:1 6:2 "},
        {"UTF-8", "count\n", "t,count\n0,1\n0,2\n", "4:1 5:2 "},
        {"UTF-8", "n\tcount\n0\t1,234\n0\t1\n", "0\t2\n0,5\t3\n", "2:1.234 "},
        {"UTF-8", "n\tcount\n0,5\t1\n0\t1\n", "0\t2\n0\t1,234\n", "6:1.234 "},
        {"UTF-8", "count\n1\n1,234\n2\n", "3\n4\n", "t.csv:3:1: in '1,234' (row 2"},
        {"UTF-8", "count\n1.5\n2\n", "3\n4,5\n", "both '1.5' and '4,5'"},
        {"UTF-8", "count\n1\n2\n", "3\nx\n4\n", "'x' in row 4"},
        {"UTF-8", "n,count\n0,1\n", "Total,1\n\n# end\n", "summary"},
        {"UTF-8", "n,count\n0,1\n", "\"a,2\nb,3\n", "t.csv:4:1: the quotes"},
    };
    for (size_t k = 0; k < VM_COUNT(cases); k++) {
        size_t part_characters = VM_TABLE_PART_BYTES / encoded("a", cases[k][0]).size;
        for (size_t shift = 0; shift < strlen(cases[k][2]) + 8; shift++) {
            char *text = repeated(vm_format(reading_arena(), "%s# ", cases[k][1]), "x",
                                  part_characters - strlen(cases[k][1]) - shift,
                                  vm_format(reading_arena(), "\n%s", cases[k][2]));
            vm_file file = encoded(text, cases[k][0]);
            transcript whole = transcript_of(file, false), walked = transcript_of(file, true);
            expect_part(whole.text, cases[k][3]);
            cr_assert_str_eq(walked.text, whole.text, "case %zu, shift %zu: %s", k, shift, walked.text);
        }
    }
}

Test(table, a_column_for_each_neuron) {
    table_outcome o = read_text("note,Count[1],count[0],count[],counts[2]\n\"a\nb\",1,2,,\n\nc,3,-inf,,\n");
    cr_assert(o.table && !o.count, "%s", o.error.message);
    cr_expect_eq(vm_table_indexed_columns(o.table, "count"), 2);
    cr_expect(vm_table_column(reading_arena(), o.table, "count[1]")[1] == 3);
    cr_expect(vm_table_column(reading_arena(), o.table, "count[0]")[1] == -INFINITY);
    cr_expect_eq(vm_table_location(o.table, 1).line, 5);
}

Test(table, the_locale_changes_nothing) {
    if (!use_decimal_commas())
        cr_skip_test("localedef cannot make a locale here");
    cr_assert_str_eq(vm_format(reading_arena(), "%g", 0.5), "0,5");
    table_outcome o = read_text("count\n1.500\n0.12345678901234567890\n");
    cr_expect(o.count && o.count[0] == 1.5 && o.count[1] == 0.12345678901234567890);
}

Test(table, printed_doubles_come_back_with_the_same_bits) {
    enum { ROWS = 20000 };
    double *values = VM_NEW(reading_arena(), double, ROWS);
    char *text = VM_NEW(reading_arena(), char, (size_t)40 * ROWS);
    char *end = stpcpy(text, "t;count\n");
    for (size_t row = 0; row < ROWS; row++) {
        values[row] = ldexp((double)(int64_t)vm_hash(1, row), (int)(vm_hash(2, row) % 2000) - 1100);
        end += sprintf(end, "%zu;%.17g\n", row, values[row]);
    }
    for (int with_commas = 0; with_commas < 2; with_commas++) {
        table_outcome o = read_text(text);
        cr_assert(o.count && vm_table_rows(o.table) == ROWS, "%s", o.error.message);
        cr_expect_arr_eq(o.count, values, ROWS * sizeof(double));
        for (char *point = strchr(text, '.'); point; point = strchr(point, '.'))
            *point = ',';
    }
}

Test(table, a_fence_of_markdown_is_named) {
    expect_part(shown(read_text("```csv\nt,count\n0,1\n```\n")), "4:1: this is a fence of Markdown");
}
