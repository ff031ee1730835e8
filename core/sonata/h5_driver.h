/* The HDF5 file drivers through which our files are written, and input files are read. */
#ifndef VM_SONATA_H5_DRIVER_H
#define VM_SONATA_H5_DRIVER_H

#include "description/files/files.h"

#include <hdf5.h>

/* Makes files with these access properties keep the errno of their first failed write in `*failure`, which
 * must outlive them. Give the result to H5FDunregister once they are closed. */
hid_t vm_h5_use_driver(hid_t access, int *failure);

/* Opens an input wherever its bytes lie: in memory, in its own file or in a checkpoint's annex. Links to
 * other files fail. Give `*driver` to H5FDunregister once it is closed. */
hid_t vm_h5_open_input(const vm_file *input, hid_t *driver);

#endif
