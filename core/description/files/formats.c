/* Tells formats apart by their magic numbers, and decompresses gzip with zlib. */
#include "description/files/formats.h"

#include "description/bounds.h"

#include <string.h>
#include <zlib.h>

enum { MAGIC_BYTES = 40, BEST_COMPRESSION = 1100, GZIP_WINDOW = 16 + MAX_WBITS };

typedef struct format {
    size_t offset;
    const char *magic, *advice;
} format;

#define SAVE_AS "; save its numbers as CSV, or with numpy.save"

static const format foreign[] = {
    {0, "MATLAB 5.0 MAT", "a MATLAB file (.mat); save its numbers as CSV with writematrix or writetable"},
    {0, "MATLAB 7.3 MAT", "a MATLAB file (.mat); save its numbers as CSV with writematrix or writetable"},
    {0, "\x89HDF\r\n",
     "an HDF5 file (.h5); name SONATA spikes or edges with {sonata: FILE}, and save other numbers as CSV, or "
     "with "
     "numpy.save"},
    {0, "PAR1\x15", "a Parquet file" SAVE_AS},
    {0, "ARROW1", "an Arrow or Feather file" SAVE_AS},
    {0, "\x80\x02", "a Python pickle" SAVE_AS},
    {0, "\x80\x03", "a Python pickle" SAVE_AS},
    {0, "\x80\x04\x95", "a Python pickle" SAVE_AS},
    {0, "\x80\x05\x95", "a Python pickle" SAVE_AS},
    {0, "RDX3\n", "an R data file; save its numbers with write.csv"},
    {8, "WAVEfmt ", "a sound file (.wav)" SAVE_AS},
    {4, "1AY&SY", "compressed with bzip2; decompress it, or use gzip"},
    {0, "\3757zXZ", "compressed with xz; decompress it, or use gzip"},
    {0, "\x28\xb5\x2f\xfd", "compressed with zstd; decompress it, or use gzip"},
    {0, "\x1f\x8b", "compressed twice; decompress it once"},
};

static bool has_magic(vm_arena *arena, const vm_file *file, size_t offset, const char *magic) {
    char start[MAGIC_BYTES];
    size_t end = offset + strlen(magic);
    if (file->size < end)
        return false;
    vm_file_copy(arena, file, 0, end, start, &(uint64_t){0});
    return memcmp(start + offset, magic, end - offset) == 0;
}

bool vm_is_npy(vm_arena *arena, const vm_file *file) {
    return has_magic(arena, file, 0, "\x93NUMPY");
}

const char *vm_file_bytes(vm_arena *arena, const vm_file *file) {
    if (file->bytes)
        return file->bytes;
    char *bytes = VM_NEW(arena, char, file->size + 1);
    vm_file_copy(arena, file, 0, file->size, bytes, &(uint64_t){0});
    return bytes;
}

/* zlib takes its memory from the arena, so an error leaks nothing. */
static void *take_memory(void *arena, unsigned count, unsigned size) {
    return vm_allocate(arena, count, size);
}

static void keep_memory(void *arena, void *memory) {
    (void)arena;
    (void)memory;
}

/* Returns the whole size. What does not fit in `capacity` is only counted. A file may have several members.
 */
static size_t inflate_all(vm_arena *arena, const vm_file *file, const char *bytes, char *out,
                          size_t capacity) {
    vm_location location = {.file = file->path};
    z_stream stream = {.next_in = (Bytef *)bytes,
                       .avail_in = (uInt)file->size,
                       .zalloc = take_memory,
                       .zfree = keep_memory,
                       .opaque = arena};
    Bytef overflow[1 << 15];
    size_t size = 0;
    int status = inflateInit2(&stream, GZIP_WINDOW);
    while (status == Z_OK) {
        stream.next_out = size < capacity ? (Bytef *)out + size : overflow;
        uInt room = stream.avail_out = size < capacity ? (uInt)(capacity - size) : sizeof overflow;
        status = inflate(&stream, Z_NO_FLUSH);
        size += room - stream.avail_out;
        if (size > VM_DATA_FILE_BYTES)
            vm_raise(arena, location, "decompressed, this file is larger than the limit of %d MiB",
                     VM_DATA_FILE_BYTES >> 20);
        if (status == Z_STREAM_END && stream.avail_in > 0)
            status = inflateReset(&stream);
    }
    if (status != Z_STREAM_END)
        vm_raise(arena, location, "this gzip file is damaged or cut short; compress or copy it again");
    return size;
}

/* The trailer states the size of the last member, which is nearly always the whole. */
static const vm_file *decompressed(vm_arena *arena, const vm_file *file) {
    const char *bytes = vm_file_bytes(arena, file);
    size_t stated = 0;
    for (size_t k = 1; k <= 4 && k <= file->size; k++)
        stated = stated << 8 | (unsigned char)bytes[file->size - k];
    if (stated > VM_DATA_FILE_BYTES || stated / BEST_COMPRESSION > file->size)
        stated = 0;
    char *out = VM_NEW(arena, char, stated + 1);
    size_t size = inflate_all(arena, file, bytes, out, stated);
    if (size > stated) {
        out = VM_NEW(arena, char, size + 1);
        inflate_all(arena, file, bytes, out, size);
    }
    vm_file *plain = VM_NEW(arena, vm_file, 1);
    *plain = (vm_file){.path = file->path, .bytes = out, .size = size};
    return plain;
}

const vm_file *vm_table_file(vm_arena *arena, const vm_file *file) {
    if (has_magic(arena, file, 0, "\x1f\x8b"))
        file = decompressed(arena, file);
    vm_location location = {.file = file->path};
    const char *ending = strrchr(file->path, '.');
    if (ending && strcmp(ending, ".npz") == 0 && has_magic(arena, file, 0, "PK\3\4"))
        vm_raise(arena, location, "this is an archive of arrays (.npz); save one array with numpy.save");
    for (size_t k = 0; k < VM_COUNT(foreign); k++)
        if (has_magic(arena, file, foreign[k].offset, foreign[k].magic))
            vm_raise(arena, location, "this is no table, but %s", foreign[k].advice);
    return file;
}
