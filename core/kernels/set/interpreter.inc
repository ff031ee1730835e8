/* The interpreter of block code for strips of GROUPS groups, as a function named INTERPRET. It is included
 * once for each length of strip, so that the accumulator can stay in registers. Each handler ends in a jump
 * of its own, which processors predict far better than one shared switch. */

#define REGISTERS ((size_t)GROUPS * GROUP / WIDTH)

/* Runs `strips` strips of `count` elements, and leaves the frame at the last. Only the last group may be
 * short. */
// NOLINTNEXTLINE(readability-function-size,readability-function-cognitive-complexity)
static void INTERPRET(frame *f, size_t strips, size_t count) {
    static const void *const handlers[] = {VM_ARITHMETIC_STEPS(LABELS) VM_SPECIAL_STEPS(LABELS)};
    address *const places = f->places;
    const uint32_t first_whole = count == REGISTERS * WIDTH ? 0 : f->code->temporary_start;
    const vm_instruction *const first = f->code->instructions;
    const vm_instruction *now = first;
    lanes x[REGISTERS];
    EACH x[r] = splat(0);
    goto *handlers[now->handler];

    VM_ARITHMETIC_STEPS(ARITHMETIC)

    HANDLER(DIVIDE_S) {
        divide_by(x, REGISTERS, *places[now->a]);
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
    HANDLER(MARK) {
        places[now->a][f->done / VM_MARK_SPAN] = count_set(x, REGISTERS, count);
        NEXT;
    }
    HANDLER(STOP_IF_QUIET) {
        if (!RARELY(any_set(x, REGISTERS) || places[now->a][f->done / VM_MARK_SPAN] != 0))
            goto step_END;
        NEXT;
    }
    HANDLER(STOP_IF_BELOW) {
        if (!RARELY(any_above(x, REGISTERS, *places[now->b]) || places[now->a][f->done / VM_MARK_SPAN] != 0))
            goto step_END;
        NEXT;
    }
    HANDLER(CALL) {
        THROUGH_MEMORY(call(f, &f->code->calls[now->a], count));
        NEXT;
    }
    HANDLER(SAVE) {
        const double *from = places[now->a];
        double *to = places[now->b];
        EACH store(to + r * WIDTH, load(from + r * WIDTH));
        NEXT;
    }
    HANDLER(SAVE_SCALAR) {
        spread(places[now->b], *places[now->a], REGISTERS);
        NEXT;
    }
    HANDLER(HOLD_SCALAR) {
        if (f->done == 0)
            *places[now->b] = *places[now->a];
        NEXT;
    }
    HANDLER(END) {
        if (--strips == 0)
            return;
        if (f->short_rows)
            next_row(f);
        else
            next_strip(f);
        now = first;
        goto *handlers[now->handler];
    }

store_and_go_on : {
    double *to = places[now->store];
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
