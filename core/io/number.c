#include "io/number.h"

#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A host program may have set a locale, whose decimal sign can take several bytes. */
static vm_number with_point(vm_number number) {
    char *sign = number.text + strspn(number.text, "+-0123456789einfa");
    if (*sign) {
        const char *rest = sign + strcspn(sign, "0123456789");
        memmove(sign + 1, rest, strlen(rest) + 1);
        *sign = '.';
    }
    return number;
}

static vm_number in_locale(double value, int digits) {
    vm_number number;
    snprintf(number.text, sizeof number.text, "%.*g", digits, isnan(value) ? NAN : value);
    return number;
}

vm_number vm_number_exact(double value) {
    vm_number number = in_locale(value, 15);
    for (int digits = 16; digits <= 17 && strtod(number.text, NULL) != value; digits++)
        number = in_locale(value, digits);
    return with_point(number);
}

vm_number vm_number_rounded(double value, int digits) {
    return with_point(in_locale(value, digits < 17 ? digits : 17));
}

double vm_number_read(const char *text) {
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!plain)
        return NAN;
    double value = strtod_l(text, NULL, plain);
    freelocale(plain);
    return value;
}
