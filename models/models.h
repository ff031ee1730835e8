/* The built-in models and integration methods. */
#ifndef VM_MODELS_MODELS_H
#define VM_MODELS_MODELS_H

#include "engine/model.h"

extern const vm_model vm_rate_model, vm_poisson_model, vm_normalizer_model, vm_delay_model, vm_spiking_model;
extern const vm_method vm_euler_method;

/* The item under `key`. Raises if there is none; `hint` says what it is to hold. */
const vm_item *vm_required(const vm_population *population, const char *key, const char *hint);

#endif
