/* The dispatch loop for strips of GROUPS groups, as a function named INTERPRET. It is included once for each
 * length of strip, so that the accumulator can stay in registers. It is threaded code: each handler ends in a
 * computed goto of its own, which processors predict far better than one shared switch. */

#define REGISTERS ((size_t)GROUPS * GROUP / WIDTH)

/* Runs `strips` strips of `count` elements, and leaves the frame at the last. Only the last group may be
 * short. */
// NOLINTNEXTLINE(readability-function-size,readability-function-cognitive-complexity)
static void INTERPRET(frame *f, const vm_instruction *first, size_t strips, size_t count) {
    static const void *const handlers[] = {VM_ARITHMETIC_OPCODES(LABELS) VM_SPECIAL_OPCODES(LABELS)};
    vm_address *const operands = f->operands;
    const uint32_t first_whole = count == REGISTERS * WIDTH ? 0 : f->code->temporary_start;
    size_t done = f->done;
    const vm_instruction *now = first;
    lanes x[REGISTERS];
    EACH x[r] = splat(0);
    goto *handlers[now->handler];

    VM_ARITHMETIC_OPCODES(ARITHMETIC)

    HANDLER(DIVIDE_S) {
        divide_by(x, REGISTERS, *SCALAR(a));
        NEXT;
    }
    HANDLER(CHECK_FINITE) {
        if (RARELY(!seem_finite(x, REGISTERS)))
            THROUGH_MEMORY(check(f, VM_CHECK_FINITE, now->a, count));
        NEXT;
    }
    HANDLER(CHECK_RATE) {
        if (RARELY(!seem_finite(x, REGISTERS) || any_negative(x, REGISTERS)))
            THROUGH_MEMORY(check(f, VM_CHECK_RATE, now->a, count));
        NEXT;
    }
    HANDLER(COUNT_SPIKES) {
        SCALAR(a)[done / VM_SPIKE_COUNT_SPAN] = count_set(x, REGISTERS, count);
        NEXT;
    }
    HANDLER(STOP_IF_NO_SPIKES) {
        if (!RARELY(any_set(x, REGISTERS) || had_spikes(SCALAR(a), done)))
            goto opcode_END;
        NEXT;
    }
    HANDLER(STOP_IF_BELOW) {
        if (!RARELY(!all_below_threshold(x, REGISTERS, *SCALAR(b)) || had_spikes(SCALAR(a), done)))
            goto opcode_END;
        NEXT;
    }
    HANDLER(DEFER_IF_ABOVE) {
        f->deferred[done / STRIP % MAX_DEFERRED] =
            (unsigned)!all_below_threshold(x, REGISTERS, *SCALAR(b)) | had_spikes(SCALAR(a), done);
        END_STRIP;
    }
    HANDLER(SCALE) {
        SCALE_IN_PLACE(a, b, false);
        NEXT;
    }
    HANDLER(DECAY) {
        SCALE_IN_PLACE(a, b, true);
        NEXT;
    }
    HANDLER(DECAY_TWO) {
        SCALE_IN_PLACE(a, b, true);
        SCALE_IN_PLACE(c, d, true);
        NEXT;
    }
    HANDLER(HOLD) {
        EACH x[r] = choose(less(SB, VA), VC, X);
        STORE_AND_NEXT;
    }
    HANDLER(FMA_AND_HOLD) {
        EACH x[r] = choose(less(SB, VA), VC, fused(X, SD, VC));
        STORE_AND_NEXT;
    }
    HANDLER(CALL) {
        THROUGH_MEMORY(call(f, &f->code->calls[now->a], count));
        NEXT;
    }
    HANDLER(SAVE) {
        const double *from = VECTOR(a);
        double *to = VECTOR(b);
        EACH store(to + r * WIDTH, load(from + r * WIDTH));
        NEXT;
    }
    HANDLER(SAVE_SCALAR) {
        broadcast(VECTOR(b), *SCALAR(a), REGISTERS);
        NEXT;
    }
    HANDLER(HOLD_SCALAR) {
        if (done == 0)
            *SCALAR(b) = *SCALAR(a);
        NEXT;
    }
    HANDLER(END) {
        END_STRIP;
    }

store_and_go_on : {
    double *to = VECTOR(store);
    if (RARELY(now->store < first_whole))
        store_short(to, x, REGISTERS, count);
    else
        EACH store(to + r * WIDTH, x[r]);
    now++;
    goto *handlers[now->handler];
}
}

#undef REGISTERS
#undef GROUPS
#undef INTERPRET
