/* MPI counts in ints, so longer messages go in pieces. */
#ifndef VM_MPI_PIECES_H
#define VM_MPI_PIECES_H

#include "base/ranks.h"

/* As vermis_mpi_join, with pieces of that size. */
vm_ranks *vm_mpi_join_in_pieces(int piece_bytes);

#endif
