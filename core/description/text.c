#include "description/text.h"

#include <iconv.h>
#include <string.h>

static bool starts_with(const vm_file *file, const char *bytes, size_t count) {
    return file->size >= count && memcmp(file->bytes, bytes, count) == 0;
}

static const char *wide_encoding(const vm_file *file) {
    if (starts_with(file, "\xff\xfe\0\0", 4))
        return "UTF-32LE";
    if (starts_with(file, "\0\0\xfe\xff", 4))
        return "UTF-32BE";
    if (starts_with(file, "\xff\xfe", 2))
        return "UTF-16LE";
    if (starts_with(file, "\xfe\xff", 2))
        return "UTF-16BE";
    /* Without a mark, UTF-16 shows as a zero in most of the odd bytes, or of the even. */
    size_t zeros[2] = {0, 0};
    size_t seen = file->size < 1024 ? file->size : 1024;
    for (size_t k = 0; k < seen; k++)
        zeros[k % 2] += file->bytes[k] == 0;
    if (zeros[1] > seen / 4 && zeros[0] <= seen / 16)
        return "UTF-16LE";
    return zeros[0] > seen / 4 && zeros[1] <= seen / 16 ? "UTF-16BE" : NULL;
}

static bool is_ascii(const vm_file *file) {
    unsigned char all = 0;
    for (size_t k = 0; k < file->size; k++)
        all |= (unsigned char)file->bytes[k];
    return all < 0x80;
}

/* Returns the end of what it wrote, or null. A `lenient` conversion puts ? for a byte that has no meaning. */
static char *convert(vm_arena *arena, const vm_file *file, const char *encoding, bool lenient, char *out) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        vm_raise(arena, (vm_place){file->path, 0, 0}, "this system cannot read %s; save the file as UTF-8",
                 encoding);
    char *in = (char *)file->bytes;
    size_t left = file->size;
    size_t room = 3 * file->size;
    while (iconv(converter, &in, &left, &out, &room) == (size_t)-1 && lenient) {
        *out++ = '?';
        in++;
        left--;
        room--;
    }
    iconv_close(converter);
    return left ? NULL : out;
}

static char *to_utf8(vm_arena *arena, const vm_file *file, size_t *size) {
    const char *wide = wide_encoding(file);
    bool ready = !wide && is_ascii(file);
    char *text = vm_allocate(arena, (ready ? 1 : 3) * file->size + 4, 1);
    char *end = ready ? mempcpy(text, file->bytes, file->size)
                      : convert(arena, file, wide ? wide : "UTF-8", false, text);
    if (!end && (wide || starts_with(file, "\xef\xbb\xbf", 3)))
        vm_raise(arena, (vm_place){file->path, 0, 0},
                 "this file starts as %s but is damaged or cut short; save it again", wide ? wide : "UTF-8");
    if (!end)
        end = convert(arena, file, "CP1252", true, text);
    *size = (size_t)(end - text);
    text[*size] = '\0';
    return text;
}

/* Sets `plain` to what stands for the first character of `text`, or to 0 for nothing, and counts its bytes.
 */
static size_t simplify(const char *text, char *plain) {
    static const struct {
        const char *text;
        char plain;
    } forms[] = {{"\r\r\n", '\n'},  {"\r\n", '\n'},  {"\r", '\n'},    {"\ufeff", 0},
                 {"\u200b", 0},     {"\u00a0", ' '}, {"\u2009", ' '}, {"\u202f", ' '},
                 {"\xc2\x85", ' '}, {"\u2028", ' '}, {"\u2029", ' '}};
    *plain = *text;
    if (*text != '\r' && (unsigned char)*text < 0xc2)
        return 1;
    for (size_t k = 0; k < VM_COUNT(forms); k++)
        if (*text == *forms[k].text && strncmp(text, forms[k].text, strlen(forms[k].text)) == 0) {
            *plain = forms[k].plain;
            return strlen(forms[k].text);
        }
    return 1;
}

char *vm_text_decode(vm_arena *arena, const vm_file *file) {
    vm_place place = {file->path, 0, 0};
    if (starts_with(file, "PK\3\4", 4) || starts_with(file, "\xd0\xcf\x11\xe0", 4))
        vm_raise(arena, place, "this is a workbook or an archive; save it as CSV or plain text");
    size_t size = 0;
    char *text = to_utf8(arena, file, &size);
    if (strlen(text) != size)
        vm_raise(arena, place, "this is not a text file: it holds a zero byte");
    if (size > 0 && text[size - 1] == '\x1a') /* how DOS programs end a file */
        text[size - 1] = '\0';
    char *out = text;
    for (const char *in = text; *in;) {
        char plain = 0;
        in += simplify(in, &plain);
        if (plain)
            *out++ = plain;
    }
    if (out == text || out[-1] != '\n')
        *out++ = '\n';
    *out = '\0';
    return text;
}

vm_place vm_text_place(vm_place place, const char *from, const char *at) {
    for (; from < at; from++)
        if (*from == '\n') {
            place.line++;
            place.column = 1;
        } else if (((unsigned char)from[1] & 0xc0) != 0x80) {
            place.column++;
        }
    return place;
}

static int lower(char letter) {
    return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : (unsigned char)letter;
}

int vm_compare_caseless(const char *a, const char *b, size_t most) {
    for (; most > 0; most--, a++, b++)
        if (lower(*a) != lower(*b) || !*a)
            return lower(*a) - lower(*b);
    return 0;
}
