/* Numbers as text, whatever the locale. */
#ifndef VM_IO_NUMBER_H
#define VM_IO_NUMBER_H

typedef struct vm_number {
    char text[40];
} vm_number;

/* With as many digits as it takes to read back the same double. */
vm_number vm_number_exact(double value);
vm_number vm_number_rounded(double value, int digits);

/* Reads back what those wrote. */
double vm_number_read(const char *text);

#endif
