// The few calls of Node-API that the addon makes. Its ABI is stable, so Node's headers need not be installed.
#pragma once

#include <stddef.h>

typedef struct napi_env__ *napi_env;
typedef struct napi_value__ *napi_value;
typedef struct napi_callback_info__ *napi_callback_info;
typedef napi_value (*napi_callback)(napi_env, napi_callback_info);
typedef void (*napi_finalize)(napi_env, void *data, void *hint);
typedef int napi_status; // 0 for success

#define NAPI_AUTO_LENGTH ((size_t)-1)

napi_status napi_create_double(napi_env, double, napi_value *result);
napi_status napi_create_external(napi_env, void *data, napi_finalize, void *hint, napi_value *result);
napi_status napi_create_function(napi_env, const char *name, size_t, napi_callback, void *data, napi_value *result);
napi_status napi_create_string_utf8(napi_env, const char *, size_t length, napi_value *result);
napi_status napi_get_cb_info(napi_env, napi_callback_info, size_t *argc, napi_value *argv, napi_value *self, void **);
napi_status napi_get_named_property(napi_env, napi_value object, const char *name, napi_value *result);
napi_status napi_get_typedarray_info(napi_env, napi_value, int *type, size_t *length, void **data, napi_value *buffer,
                                     size_t *offset);
napi_status napi_get_value_double(napi_env, napi_value, double *result);
napi_status napi_get_value_external(napi_env, napi_value, void **result);
napi_status napi_set_named_property(napi_env, napi_value object, const char *name, napi_value);
napi_status napi_throw_error(napi_env, const char *code, const char *message);
