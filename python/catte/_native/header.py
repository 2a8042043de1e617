"""include/catte.h in ctypes: its constants, structs and signatures, without the `catte_` of their names."""

from __future__ import annotations

import ctypes
from ctypes import POINTER, c_char, c_char_p, c_double, c_int32, c_int64, c_uint64, c_void_p
from typing import Any

VERSION = "0.1.0"

BAD_ARGUMENT, BAD_HANDLE, BAD_MODEL_FILE, LIMIT, IO, DIVERGED, FORKED, INTERNAL = range(1, 9)
FIELD_ONLY, UNCALIBRATED = 1, 2
STUDENT, GAMMA, LOG_NORMAL, NEGATIVE_BINOMIAL, CIRCULAR = range(5)
FOLD_MEAN, FOLD_STD, FOLD_LOW, FOLD_HIGH, FOLD_DISTANCE, FOLD_NUMBER = range(6)
MAX_JOINT_ROWS, MAX_DRAWN = 1 << 22, 1 << 30
POWER, PRECISION, HISTORY_ELBO, HISTORY_TRAIN_ERROR = range(4)
HISTORY_VALIDATION_ERROR, HISTORY_POWER, HISTORY_PRECISION, SHARE = range(4, 8)
TIME = -1


class Error(ctypes.Structure):
    _fields_ = (("os_error", c_int32), ("message", c_char * 1020))


class Subject(ctypes.Structure):
    _fields_ = (("argument", c_char * 32), ("column", c_int64), ("row", c_int64), ("quotes_times", c_int32))


class Build(ctypes.Structure):
    _fields_ = (("format", c_int64), ("kernel", c_char * 16))


class Data(ctypes.Structure):
    _fields_ = (
        ("rows", c_int64),
        ("modes", c_int64),
        ("x", c_void_p),
        ("t", c_void_p),
        ("y", c_void_p),
        ("weights", c_void_p),
        ("labels", c_void_p),
        ("periods", c_void_p),
        ("metadata", c_char_p),
    )


class Progress(ctypes.Structure):
    _fields_ = (
        ("phase", c_char * 16),
        ("fraction", c_double),
        ("train_error", c_double),
        ("held_out_error", c_double),
        ("steps", c_int64),
        ("rank", c_int64),
        ("done", c_int32),
        ("needs_gradient", c_int32),
    )


class Properties(ctypes.Structure):
    _fields_ = (
        ("modes", c_int64),
        ("rank", c_int64),
        ("members", c_int64),
        ("history_steps", c_int64),
        ("history_components", c_int64),
        ("noise_std", c_double),
        ("offset", c_double),
        ("scale", c_double),
    )


class Law(ctypes.Structure):
    _fields_ = (("shape", c_int64), ("dof", c_double), ("zeros", c_double), ("low", c_double), ("high", c_double))


_HANDLE, _NEW_HANDLE, _ARRAY, _INT = c_uint64, POINTER(c_uint64), c_void_p, c_int64
_BYTES = (c_void_p, _INT)
_QUERY = (_HANDLE, _ARRAY, _INT, _INT, _ARRAY, _INT)

# Each function's arguments, less the catte_error that ends them all.
SIGNATURES: dict[str, tuple[Any, ...]] = {
    "error_subject": (POINTER(Subject),),
    "free": (_HANDLE,),
    "buffer_size": (_HANDLE, POINTER(_INT)),
    "buffer_read": (_HANDLE, *_BYTES),
    "build_info": (POINTER(Build),),
    "options_new": (_NEW_HANDLE,),
    "options_paper": (_NEW_HANDLE,),
    "options_set": (_HANDLE, c_char_p, c_char_p),
    "options_warm_start": (_HANDLE, _HANDLE),
    "option_names": (_NEW_HANDLE,),
    "fit": (POINTER(Data), _HANDLE, _NEW_HANDLE),
    "trainer_new": (POINTER(Data), _HANDLE, _NEW_HANDLE),
    "trainer_advance": (_HANDLE, c_double, POINTER(Progress)),
    "trainer_model": (_HANDLE, _NEW_HANDLE),
    "trainer_checkpoint": (_HANDLE, _NEW_HANDLE),
    "trainer_restore": (_HANDLE, *_BYTES),
    "predict": (*_QUERY, _ARRAY, _INT),
    "derivative": (*_QUERY, _INT, _ARRAY, _INT),
    "predict_dist": (*_QUERY, _INT, _ARRAY, _ARRAY, _INT),
    "predict_weighted": (*_QUERY, _ARRAY, _INT, _ARRAY, _ARRAY, _INT),
    "model_law": (_HANDLE, _INT, POINTER(Law)),
    "law_quantile": (POINTER(Law), _ARRAY, _ARRAY, _INT, c_double, _ARRAY),
    "law_cdf": (POINTER(Law), _ARRAY, _ARRAY, _INT, _ARRAY, _ARRAY),
    "law_logpdf": (POINTER(Law), _ARRAY, _ARRAY, _INT, _ARRAY, _ARRAY),
    "degrees_of_freedom": (_HANDLE, _INT, POINTER(c_double)),
    "quantile": (_ARRAY, _ARRAY, _INT, c_double, c_double, _ARRAY),
    "logpdf": (_ARRAY, _ARRAY, _INT, c_double, _ARRAY, _ARRAY),
    "grid": (_HANDLE, _ARRAY, _ARRAY, _INT, _ARRAY, _INT, _INT, _ARRAY, _ARRAY, _INT),
    "sample": (*_QUERY, _INT, c_uint64, _INT, _ARRAY, _INT),
    "average": (*_QUERY, _ARRAY, _ARRAY, _INT, _INT, _ARRAY, _ARRAY, _INT),
    "average_law": (_HANDLE, POINTER(Law)),
    "variable_law": (_HANDLE, c_double, _INT, POINTER(Law)),
    "variable_average_law": (_HANDLE, c_double, POINTER(Law)),
    "validator_new": (POINTER(Data), _HANDLE, _INT, c_char_p, _NEW_HANDLE),
    "validator_report": (_HANDLE, _NEW_HANDLE),
    "validator_rows": (_HANDLE, _INT, _ARRAY, _INT),
    "model_properties": (_HANDLE, POINTER(Properties)),
    "model_factors": (_HANDLE, _INT, _ARRAY, _INT, _ARRAY, _INT, _ARRAY),
    "model_normalized_factors": (_HANDLE, _INT, _ARRAY, _INT, _ARRAY, _INT, _ARRAY),
    "model_series": (_HANDLE, _INT, _ARRAY, _INT),
    "model_member": (_HANDLE, _INT, _NEW_HANDLE),
    "model_without_local": (_HANDLE, _NEW_HANDLE),
    "model_outliers": (_HANDLE, _NEW_HANDLE),
    "model_with_outliers": (_HANDLE, _ARRAY, _INT, _NEW_HANDLE),
    "model_summary": (_HANDLE, _NEW_HANDLE),
    "model_info": (_HANDLE, _NEW_HANDLE),
    "model_metadata": (_HANDLE, _NEW_HANDLE),
    "model_covariance": (_HANDLE, _NEW_HANDLE),
    "model_correlation": (_HANDLE, _ARRAY, _INT),
    "model_variogram": (_HANDLE, _ARRAY, _INT, _INT, _ARRAY),
    "model_empirical_variogram": (_HANDLE, _INT, _NEW_HANDLE),
    "model_to_bytes": (_HANDLE, _NEW_HANDLE),
    "model_from_bytes": (*_BYTES, _NEW_HANDLE),
    "model_save": (_HANDLE, c_char_p),
    "model_load": (c_char_p, _NEW_HANDLE),
    "summarize": (POINTER(Data), _HANDLE, _NEW_HANDLE),
    "merge_summaries": (*_BYTES, *_BYTES, _NEW_HANDLE),
    "coordinator_new": (*_BYTES, _HANDLE, _NEW_HANDLE),
    "thin": (POINTER(Data), *_BYTES, _HANDLE, _NEW_HANDLE),
    "coordinator_new_thinned": (*_BYTES, POINTER(Data), _HANDLE, _NEW_HANDLE),
    "trainer_layout": (_HANDLE, _NEW_HANDLE),
    "trainer_request": (_HANDLE, _NEW_HANDLE),
    "trainer_apply": (_HANDLE, _ARRAY, _INT),
    "shard_new": (*_BYTES, _NEW_HANDLE),
    "shard_add": (_HANDLE, POINTER(Data)),
    "shard_rows": (_HANDLE, POINTER(_INT)),
    "shard_outliers": (_HANDLE, POINTER(Data), _NEW_HANDLE),
    "gradient_length": (*_BYTES, POINTER(_INT)),
    "shard_gradient": (_HANDLE, *_BYTES, _ARRAY, _INT, _INT),
}
