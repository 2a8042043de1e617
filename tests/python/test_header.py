"""include/catte.h against the library's exports and the ctypes declarations."""

import ctypes
import re
import subprocess
import sys
from pathlib import Path

import pytest

from catte._native import header, library

INCLUDE = Path(__file__).parents[2] / "include"
HEADER = re.sub(r"/\*.*?\*/", "", (INCLUDE / "catte.h").read_text(), flags=re.DOTALL)
FUNCTIONS = dict(re.findall(r"catte_status catte_(\w+)\((.*?)\);", HEADER, re.DOTALL))
STRUCT_BODIES = dict(re.findall(r"typedef struct (\w+) {(.*?)}", HEADER, re.DOTALL))
HANDLES = ["catte_handle", *re.findall(r"typedef catte_handle (\w+);", HEADER)]

STRUCTS = {name: getattr(header, name.removeprefix("catte_").title()) for name in STRUCT_BODIES}
TYPES = {"char": ctypes.c_char, "double": ctypes.c_double, "int32_t": ctypes.c_int32, "int64_t": ctypes.c_int64}
TYPES |= dict.fromkeys([*HANDLES, "uint64_t"], ctypes.c_uint64) | STRUCTS


def parse(declaration):
    """The name that a C declaration gives, and the ctypes types that may stand for it."""
    const, kind, pointer, name, length = re.fullmatch(
        r"\s*(const )?(\w+) (\*?)(\w+)(?:\[(\d+)\])?\s*", declaration
    ).groups()
    if not pointer:
        return name, [TYPES[kind] * int(length) if length else TYPES[kind]]
    if kind == "char":
        return name, [ctypes.c_char_p]
    typed = [ctypes.POINTER(TYPES[kind])] if kind in TYPES else []
    return name, typed if kind.startswith("catte_") else [*typed, ctypes.c_void_p]


def test_the_library_exports_the_headers_functions_and_nothing_else():
    flags = ["-gU"] if sys.platform == "darwin" else ["-D", "--defined-only"]
    listing = subprocess.run(["nm", *flags, library.LIBRARY_PATH], capture_output=True, text=True, check=True).stdout
    exported = {line.split()[-1].lstrip("_") for line in listing.splitlines()}
    assert exported == set(re.findall(r"\b(catte_\w+)\(", HEADER))
    assert exported == {f"catte_{name}" for name in [*header.SIGNATURES, "version"]}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function_is_declared_as_in_the_header(name):
    declared = library._load()[name]
    assert declared.restype is ctypes.c_int32
    for ours, parameter in zip(declared.argtypes, FUNCTIONS[name].split(","), strict=True):
        assert ours in parse(parameter)[1], parameter


@pytest.mark.parametrize("name", STRUCTS)
def test_each_struct_is_declared_as_in_the_header(name):
    for (field, ours), member in zip(STRUCTS[name]._fields_, STRUCT_BODIES[name].split(";")[:-1], strict=True):
        assert field == parse(member)[0] and ours in parse(member)[1], member


def test_constants_are_the_headers():
    constants = {name: int(value) for name, value in re.findall(r"CATTE_(\w+) = (\d+)", HEADER) if name != "OK"}
    assert len(constants) > 15 and constants == {name: getattr(header, name) for name in constants}
    assert f'#define CATTE_VERSION "{header.VERSION}"' in HEADER
