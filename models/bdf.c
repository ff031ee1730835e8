#include "models/bdf.h"

#include <cvode/cvode.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>

/* The least magnitude that errors are measured against. In SI, currents and conductances are as small as the
 * first. The second lets the solver past an abrupt change in the rate of a variable that is at 0. */
static const double FINE_SCALE = 1e-12, COARSE_SCALE = 1e-6;

struct vm_bdf {
    vm_bdf_system system;
    SUNContext context;
    N_Vector state, floors;
    SUNMatrix jacobian;
    SUNLinearSolver solver;
    void *cvode;
};

static bool all_finite(const double *values, size_t count) {
    for (size_t k = 0; k < count; k++)
        if (!isfinite(values[k]))
            return false;
    return true;
}

/* A positive result asks for a shorter step. */
static int derive(sunrealtype time, N_Vector state, N_Vector rates, void *context) {
    const vm_bdf_system *system = context;
    system->derive(system->context, time, NV_DATA_S(state), NV_DATA_S(rates));
    return !all_finite(NV_DATA_S(rates), system->size);
}

#if SUNDIALS_VERSION_MAJOR >= 7
static bool make_context(vm_bdf *bdf) {
    return !SUNContext_Create(SUN_COMM_NULL, &bdf->context);
}

static bool silence(const vm_bdf *bdf) {
    return !SUNContext_ClearErrHandlers(bdf->context);
}
#else
static bool make_context(vm_bdf *bdf) {
    return !SUNContext_Create(NULL, &bdf->context);
}

static bool silence(const vm_bdf *bdf) {
    return !CVodeSetErrFile(bdf->cvode, NULL);
}
#endif

static bool make_parts(vm_bdf *bdf) {
    sunindextype size = (sunindextype)bdf->system.size;
    bdf->state = N_VNew_Serial(size, bdf->context);
    bdf->floors = N_VNew_Serial(size, bdf->context);
    bdf->jacobian = SUNDenseMatrix(size, size, bdf->context);
    if (!bdf->state || !bdf->floors || !bdf->jacobian)
        return false;
    N_VConst(1, bdf->state);
    bdf->solver = SUNLinSol_Dense(bdf->state, bdf->jacobian, bdf->context);
    bdf->cvode = CVodeCreate(CV_BDF, bdf->context);
    return bdf->solver && bdf->cvode;
}

static bool configure(vm_bdf *bdf) {
    return silence(bdf) && !CVodeInit(bdf->cvode, derive, 0, bdf->state) &&
           !CVodeSVtolerances(bdf->cvode, bdf->system.tolerance, bdf->state) &&
           !CVodeSetUserData(bdf->cvode, &bdf->system) &&
           !CVodeSetLinearSolver(bdf->cvode, bdf->solver, bdf->jacobian) &&
           !CVodeSetMaxNumSteps(bdf->cvode, VM_BDF_MOST_STEPS) && !CVodeSetMaxHnilWarns(bdf->cvode, -1) &&
           !CVodeSetMaxErrTestFails(bdf->cvode, 30);
}

vm_bdf *vm_bdf_new(vm_bdf_system system) {
    vm_bdf *bdf = calloc(1, sizeof *bdf);
    if (!bdf)
        return NULL;
    bdf->system = system;
    if (make_context(bdf) && make_parts(bdf) && configure(bdf))
        return bdf;
    vm_bdf_free(bdf);
    return NULL;
}

void vm_bdf_free(vm_bdf *bdf) {
    if (!bdf)
        return;
    CVodeFree(&bdf->cvode);
    SUNLinSolFree(bdf->solver);
    SUNMatDestroy(bdf->jacobian);
    N_VDestroy(bdf->floors);
    N_VDestroy(bdf->state);
    if (bdf->context)
        SUNContext_Free(&bdf->context);
    free(bdf);
}

static bool attempt(vm_bdf *bdf, const double *state, double span, double least_scale) {
    for (size_t k = 0; k < bdf->system.size; k++) {
        NV_DATA_S(bdf->state)[k] = state[k];
        NV_DATA_S(bdf->floors)[k] = bdf->system.tolerance * fmax(fabs(state[k]), least_scale);
    }
    sunrealtype reached = 0;
    return !CVodeReInit(bdf->cvode, 0, bdf->state) &&
           !CVodeSVtolerances(bdf->cvode, bdf->system.tolerance, bdf->floors) &&
           !CVodeSetStopTime(bdf->cvode, span) &&
           CVode(bdf->cvode, span, bdf->state, &reached, CV_NORMAL) >= 0;
}

bool vm_bdf_advance(vm_bdf *bdf, double *state, double span) {
    size_t size = bdf->system.size;
    double *values = NV_DATA_S(bdf->state);
    bdf->system.derive(bdf->system.context, 0, state, values);
    if (!all_finite(values, size) || !all_finite(state, size)) {
        for (size_t k = 0; k < size; k++)
            state[k] += span * values[k];
        return true;
    }
    if (!attempt(bdf, state, span, FINE_SCALE) && !attempt(bdf, state, span, COARSE_SCALE))
        return false;
    memcpy(state, values, size * sizeof(double));
    return true;
}

long vm_bdf_steps(const vm_bdf *bdf) {
    long steps = 0;
    CVodeGetNumSteps(bdf->cvode, &steps);
    return steps;
}
