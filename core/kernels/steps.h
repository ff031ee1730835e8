/* What one instruction of block code does to the accumulator X. Its operands are read as vectors (VA to VD)
 * or as scalars (SA to SD). The lists give both the numbers of the steps and the interpreter's handlers. */
#ifndef VM_KERNELS_STEPS_H
#define VM_KERNELS_STEPS_H

#define VM_ADD_OF(x, y) ((x) + (y))
#define VM_SUBTRACT_OF(x, y) ((x) - (y))
#define VM_SUBTRACT_FROM_OF(x, y) ((y) - (x))
#define VM_MULTIPLY_OF(x, y) ((x) * (y))

/* The assembler counts on each form with a scalar coming right after that with a vector. */
#define VM_WITH_EITHER(STEP, name, of) STEP(name##_V, of(X, VA)) STEP(name##_S, of(X, SA))

/* These cost as little as their dispatch, so any two in a row make one instruction. */
#define VM_CHEAP_STEPS(STEP)                                                                                 \
    VM_WITH_EITHER(STEP, ADD, VM_ADD_OF)                                                                     \
    VM_WITH_EITHER(STEP, SUBTRACT, VM_SUBTRACT_OF)                                                           \
    VM_WITH_EITHER(STEP, SUBTRACT_FROM, VM_SUBTRACT_FROM_OF)                                                 \
    VM_WITH_EITHER(STEP, MULTIPLY, VM_MULTIPLY_OF)

#define VM_THEN(STEP, first, value, second)                                                                  \
    STEP(first##_##second##_V, VM_##second##_OF(value, VB))                                                  \
    STEP(first##_##second##_S, VM_##second##_OF(value, SB))
#define VM_THEN_ANY(STEP, first, value)                                                                      \
    VM_THEN(STEP, first, value, ADD)                                                                         \
    VM_THEN(STEP, first, value, SUBTRACT)                                                                    \
    VM_THEN(STEP, first, value, SUBTRACT_FROM)                                                               \
    VM_THEN(STEP, first, value, MULTIPLY)
#define VM_PAIRS_OF(STEP, first)                                                                             \
    VM_THEN_ANY(STEP, first##_V, VM_##first##_OF(X, VA))                                                     \
    VM_THEN_ANY(STEP, first##_S, VM_##first##_OF(X, SA))
#define VM_PAIRED_STEPS(STEP)                                                                                \
    VM_PAIRS_OF(STEP, ADD)                                                                                   \
    VM_PAIRS_OF(STEP, SUBTRACT)                                                                              \
    VM_PAIRS_OF(STEP, SUBTRACT_FROM)                                                                         \
    VM_PAIRS_OF(STEP, MULTIPLY)

/* A step of integration is a chain of these, so they too are joined two by two. */
#define VM_FUSED_STEPS(STEP)                                                                                 \
    STEP(FMA_VV, fused(X, VA, VB))                                                                           \
    STEP(FMA_VS, fused(X, VA, SB))                                                                           \
    STEP(FMA_SV, fused(X, SA, VB))                                                                           \
    STEP(FMA_SS, fused(X, SA, SB))                                                                           \
    STEP(FMA_ONTO_VV, fused(VA, VB, X))                                                                      \
    STEP(FMA_ONTO_VS, fused(VA, SB, X))

#define VM_FUSED_THEN(STEP, first, value)                                                                    \
    STEP(first##_FMA_SV, fused(value, SC, VD))                                                               \
    STEP(first##_FMA_ONTO_VV, fused(VC, VD, value))                                                          \
    STEP(first##_FMA_ONTO_VS, fused(VC, SD, value))
#define VM_FUSED_PAIRS(STEP)                                                                                 \
    VM_FUSED_THEN(STEP, FMA_VV, fused(X, VA, VB))                                                            \
    VM_FUSED_THEN(STEP, FMA_VS, fused(X, VA, SB))                                                            \
    VM_FUSED_THEN(STEP, FMA_SV, fused(X, SA, VB))                                                            \
    VM_FUSED_THEN(STEP, FMA_SS, fused(X, SA, SB))                                                            \
    VM_FUSED_THEN(STEP, FMA_ONTO_VV, fused(VA, VB, X))                                                       \
    VM_FUSED_THEN(STEP, FMA_ONTO_VS, fused(VA, SB, X))

#define VM_OTHER_STEPS(STEP)                                                                                 \
    STEP(KEEP, X)                                                                                            \
    STEP(SPREAD, SA)                                                                                         \
    STEP(NEGATE, -X)                                                                                         \
    STEP(ABS, absolute(X))                                                                                   \
    STEP(SQRT, square_root(X))                                                                               \
    STEP(FLOOR, round_down(X))                                                                               \
    STEP(SQUARE, (X * X))                                                                                    \
    STEP(DIVIDE_INTO_V, VA / X)                                                                              \
    STEP(DIVIDE_INTO_S, SA / X)                                                                              \
    VM_WITH_EITHER(STEP, MIN, minimum)                                                                       \
    VM_WITH_EITHER(STEP, MAX, maximum)                                                                       \
    STEP(LESS_V, one_if(less(X, VA)))                                                                        \
    STEP(LESS_S, one_if(less(X, SA)))                                                                        \
    STEP(GREATER_V, one_if(less(VA, X)))                                                                     \
    STEP(GREATER_S, one_if(less(SA, X)))                                                                     \
    STEP(LESS_EQUAL_V, one_if(at_most(X, VA)))                                                               \
    STEP(LESS_EQUAL_S, one_if(at_most(X, SA)))                                                               \
    STEP(GREATER_EQUAL_V, one_if(at_most(VA, X)))                                                            \
    STEP(GREATER_EQUAL_S, one_if(at_most(SA, X)))                                                            \
    STEP(EQUAL_V, one_if(equal(X, VA)))                                                                      \
    STEP(EQUAL_S, one_if(equal(X, SA)))                                                                      \
    STEP(NOT_EQUAL_V, one_if(unequal(X, VA)))                                                                \
    STEP(NOT_EQUAL_S, one_if(unequal(X, SA)))                                                                \
    STEP(ADD_PRODUCT_VV, X + VA * VB)                                                                        \
    STEP(ADD_PRODUCT_VS, X + VA * SB)                                                                        \
    STEP(SUBTRACT_PRODUCT_VV, X - VA * VB)                                                                   \
    STEP(SUBTRACT_PRODUCT_VS, X - VA * SB)                                                                   \
    STEP(SELECT_VV, choose(nonzero(X), VA, VB))                                                              \
    STEP(SELECT_VS, choose(nonzero(X), VA, SB))                                                              \
    STEP(SELECT_SV, choose(nonzero(X), SA, VB))                                                              \
    STEP(SELECT_SS, choose(nonzero(X), SA, SB))                                                              \
    STEP(KEEP_IF_VV, choose(nonzero(VA), X, VB))                                                             \
    STEP(KEEP_IF_VS, choose(nonzero(VA), X, SB))                                                             \
    STEP(KEEP_UNLESS_VV, choose(nonzero(VA), VB, X))                                                         \
    STEP(KEEP_UNLESS_VS, choose(nonzero(VA), SB, X))                                                         \
    STEP(DIVIDE_V, X / VA)

#define VM_ARITHMETIC_STEPS(STEP)                                                                            \
    VM_CHEAP_STEPS(STEP) VM_PAIRED_STEPS(STEP) VM_FUSED_STEPS(STEP) VM_FUSED_PAIRS(STEP) VM_OTHER_STEPS(STEP)

/* Steps with handlers of their own. */
#define VM_SPECIAL_STEPS(STEP)                                                                               \
    STEP(DIVIDE_S, "must come first, to follow DIVIDE_V")                                                    \
    STEP(CHECK_FINITE, "a is the check's number")                                                            \
    STEP(CHECK_RATE, "likewise")                                                                             \
    STEP(MARK, "a is the place of the marks")                                                                \
    STEP(STOP_IF_QUIET, "likewise")                                                                          \
    STEP(STOP_IF_BELOW, "likewise, where an event is X above scalar b, or not finite")                       \
    STEP(WAIT_IF_ABOVE, "likewise, but ends the strip, which returns later to the code's rare part")         \
    STEP(SCALE, "multiplies slot a by scalar b, in place")                                                   \
    STEP(DECAY, "adds that product to it")                                                                   \
    STEP(DECAY_TWO, "does so also for slot c and scalar d")                                                  \
    STEP(HOLD, "takes vector c where vector a is above scalar b")                                            \
    STEP(FMA_AND_HOLD, "does so after X*d + c, with a scalar d")                                             \
    STEP(CALL, "a is the number of a vm_call, whose first argument is X")                                    \
    STEP(SAVE, "copies vector a to b")                                                                       \
    STEP(SAVE_SCALAR, "fills b with scalar a")                                                               \
    STEP(HOLD_SCALAR, "copies scalar a to b, but only at the start of a row")                                \
    STEP(END, "")

#define VM_STEP_NUMBER(name, meaning) VM_STEP_##name,
typedef enum vm_step { VM_ARITHMETIC_STEPS(VM_STEP_NUMBER) VM_SPECIAL_STEPS(VM_STEP_NUMBER) } vm_step;

enum { VM_CHEAP_STEP_COUNT = VM_STEP_ADD_V_ADD_V };

#endif
