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

typedef struct conversion {
    char *in, *out;
    size_t left, room;
} conversion;

static bool convert(iconv_t converter, conversion *c) {
    return iconv(converter, &c->in, &c->left, &c->out, &c->room) != (size_t)-1;
}

static void convert_legacy_byte(iconv_t legacy, conversion *c) {
    size_t rest = c->left - 1;
    c->left = 1;
    if (!convert(legacy, c)) {
        *c->out++ = '?';
        c->room--;
        c->in++;
    }
    c->left = rest;
}

/* Byte by byte, so that a file that two editors have touched reads well too. */
static bool convert_all(const char *wide, conversion *c, vm_text *text) {
    iconv_t converters[] = {iconv_open("UTF-8", wide ? wide : "UTF-8"), iconv_open("UTF-8", "CP1252")};
    bool opened = (intptr_t)converters[0] != -1 && (intptr_t)converters[1] != -1;
    while (opened && !convert(converters[0], c) && !wide) {
        convert_legacy_byte(converters[1], c);
        text->guessed = true;
    }
    for (size_t k = 0; k < VM_COUNT(converters); k++)
        if ((intptr_t)converters[k] != -1)
            iconv_close(converters[k]);
    return opened;
}

static vm_text to_utf8(vm_arena *arena, const vm_file *file, size_t *size) {
    vm_place place = {file->path, 0, 0};
    const char *wide = wide_encoding(file);
    *size = file->size;
    if (!wide && is_ascii(file))
        return (vm_text){.text = memcpy(vm_allocate(arena, file->size + 2, 1), file->bytes, file->size)};
    vm_text text = {.text = vm_allocate(arena, 3 * file->size + 2, 1)};
    conversion c = {(char *)file->bytes, text.text, file->size, 3 * file->size};
    if (!convert_all(wide, &c, &text))
        vm_raise(arena, place, "this system's iconv cannot read the file's encoding; save it as plain ASCII");
    if (c.left > 0)
        vm_raise(arena, place, "this file starts as %s but is damaged or cut short; save it again", wide);
    *size = (size_t)(c.out - text.text);
    *c.out = '\0';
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

vm_text vm_text_decode(vm_arena *arena, const vm_file *file) {
    vm_place place = {file->path, 0, 0};
    if (starts_with(file, "PK\3\4", 4) || starts_with(file, "\xd0\xcf\x11\xe0", 4))
        vm_raise(arena, place, "this is a workbook or an archive; save it as CSV or plain text");
    size_t size = 0;
    vm_text decoded = to_utf8(arena, file, &size);
    char *text = decoded.text;
    if (strlen(text) != size)
        vm_raise(arena, vm_text_place((vm_place){file->path, 1, 1}, text, text + strlen(text)),
                 "this is not a text file: it holds a zero byte");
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
    return decoded;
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
