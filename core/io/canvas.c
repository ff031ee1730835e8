#include "io/canvas.h"

#include "io/text.h"

#include <cairo-pdf.h>
#include <cairo-svg.h>
#include <math.h>
#include <string.h>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#endif

enum { TEXT_BYTES = 400 };

static const double pixels_per_point = 5.0 / 3, most_pixels_across = 8000;

uint32_t vm_series_colour(size_t index) {
    /* Neighbours stay apart for the colour-blind. */
    static const uint32_t colours[] = {0x1464a5, 0xdd6412, 0x11926b, 0xb8458c,
                                       0x3a3f47, 0xc79a0a, 0x4fb0e0, 0x7a5cc4};
    return colours[index % VM_COUNT(colours)];
}

void vm_use_colour(cairo_t *canvas, uint32_t colour, double opacity) {
    cairo_set_source_rgba(canvas, (colour >> 16 & 0xff) / 255.0, (colour >> 8 & 0xff) / 255.0,
                          (colour & 0xff) / 255.0, opacity);
}

static double advance(cairo_t *canvas, const char *text) {
    cairo_text_extents_t extents;
    cairo_text_extents(canvas, text, &extents);
    return extents.x_advance;
}

static void use_font(cairo_t *canvas, vm_lettering lettering) {
#ifdef __SANITIZE_ADDRESS__
    __lsan_disable(); /* fontconfig keeps its caches by offsets, which look like leaks */
#endif
    cairo_select_font_face(canvas, "sans-serif", CAIRO_FONT_SLANT_NORMAL,
                           lettering.bold ? CAIRO_FONT_WEIGHT_BOLD : CAIRO_FONT_WEIGHT_NORMAL);
    cairo_set_font_size(canvas, lettering.size);
    cairo_get_scaled_font(canvas);
#ifdef __SANITIZE_ADDRESS__
    __lsan_enable();
#endif
}

/* Fills `line`, of TEXT_BYTES, with what can be shown of `text`, and returns its width. */
static double fit(cairo_t *canvas, char *line, const char *text, vm_lettering lettering) {
    static const char ellipsis[] = "\u2026";
    vm_text_clean(line, TEXT_BYTES - sizeof ellipsis, text ? text : "");
    for (char *gap = line; (gap = strpbrk(gap, "\t\n"));)
        *gap = ' ';
    use_font(canvas, lettering);
    size_t length = strlen(line);
    while (length > 0 && lettering.room > 0 && advance(canvas, line) > lettering.room) {
        do
            length--;
        while (length > 0 && (line[length] & 0xc0) == 0x80);
        memcpy(line + length, ellipsis, sizeof ellipsis);
    }
    return advance(canvas, line);
}

double vm_text_width(cairo_t *canvas, const char *text, vm_lettering lettering) {
    char line[TEXT_BYTES];
    return fit(canvas, line, text, lettering);
}

void vm_draw_text(cairo_t *canvas, double x, double y, const char *text, vm_lettering lettering) {
    if (!text)
        return;
    char line[TEXT_BYTES];
    cairo_save(canvas);
    cairo_translate(canvas, x, y);
    if (lettering.upright)
        cairo_rotate(canvas, -M_PI / 2);
    double width = fit(canvas, line, text, lettering);
    vm_use_colour(canvas, lettering.colour, 1);
    cairo_move_to(canvas, -lettering.align * width, 0.35 * lettering.size);
    cairo_show_text(canvas, line);
    cairo_restore(canvas);
    cairo_new_path(canvas);
}

static cairo_status_t write_bytes(void *stream, const unsigned char *bytes, unsigned size) {
    fwrite(bytes, 1, size, stream);
    return CAIRO_STATUS_SUCCESS;
}

static cairo_surface_t *new_surface(const vm_drawing *drawing, vm_picture_format format, FILE *stream) {
    if (format == VM_SVG)
        return cairo_svg_surface_create_for_stream(write_bytes, stream, drawing->width, drawing->height);
    if (format == VM_PDF)
        return cairo_pdf_surface_create_for_stream(write_bytes, stream, drawing->width, drawing->height);
    double scale = fmin(pixels_per_point, most_pixels_across / fmax(drawing->width, drawing->height));
    cairo_surface_t *surface = cairo_image_surface_create(
        CAIRO_FORMAT_RGB24, (int)lround(drawing->width * scale), (int)lround(drawing->height * scale));
    cairo_surface_set_device_scale(surface, scale, scale);
    return surface;
}

static void use_plain_letters(cairo_t *canvas) {
    cairo_font_options_t *options = cairo_font_options_create();
    cairo_font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
    cairo_font_options_set_hint_style(options, CAIRO_HINT_STYLE_NONE);
    cairo_font_options_set_hint_metrics(options, CAIRO_HINT_METRICS_OFF);
    cairo_set_font_options(canvas, options);
    cairo_font_options_destroy(options);
}

cairo_t *vm_ruler_new(void) {
    cairo_surface_t *surface = cairo_image_surface_create(CAIRO_FORMAT_RGB24, 1, 1);
    cairo_t *ruler = cairo_create(surface);
    cairo_surface_destroy(surface);
    use_plain_letters(ruler);
    return ruler;
}

bool vm_drawing_render(const vm_drawing *drawing, vm_picture_format format, FILE *stream,
                       vermis_error *error) {
    cairo_surface_t *surface = new_surface(drawing, format, stream);
    cairo_t *canvas = cairo_create(surface);
    use_plain_letters(canvas);
    vm_use_colour(canvas, VM_PAPER, 1);
    cairo_paint(canvas);
    drawing->draw(canvas, drawing->context);
    cairo_status_t status = cairo_status(canvas);
    cairo_destroy(canvas);
    if (!status && format == VM_PNG)
        status = cairo_surface_write_to_png_stream(surface, write_bytes, stream);
    cairo_surface_finish(surface);
    if (!status)
        status = cairo_surface_status(surface);
    cairo_surface_destroy(surface);
    return !status || vm_fail(error, "a picture could not be drawn: %s", cairo_status_to_string(status));
}

bool vm_drawing_write(const vm_drawing *drawing, const vm_folder *folder, const char *stem, unsigned formats,
                      vermis_error *error) {
    for (unsigned format = VM_PNG; format <= VM_PDF; format *= 2) {
        if (!(formats & format))
            continue;
        char name[VM_PATH_BYTES];
        snprintf(name, sizeof name, "%s.%s", stem, vm_picture_ending(format));
        vm_output output;
        if (!vm_output_open(&output, folder, name, error) ||
            !vm_output_close(&output, vm_drawing_render(drawing, format, output.stream, error), error))
            return false;
    }
    return true;
}
