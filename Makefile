# make demo                   fit the synthetic field
# make test                   Go, C and Python tests
# make test-oldest            Python tests on the oldest dependencies that pyproject.toml allows
# make lint                   formatters, linters and type checks
# make docs                   build the manual's site in build/site; docs-outputs redraws its pictures and outputs
# make lib                    build libcatte, also into python/catte
# make install PREFIX=dir     headers, library, pkg-config and CMake files
# make bench-samples          catte and its peers, on real data that a package brings
# make bench DATA=dir         accuracy; bench-gaps, -kinds, -several, -values, -answers and -speed likewise; ARGS adds flags
# make bench-components       ranks, factors and slopes of generated fields; bench-cluster needs no data either
# Whatever Python needs is set up in .venv. As root on Debian, missing system tools are installed too.

PYTHON ?= python3
GO ?= go
PREFIX ?= /usr/local
VENV ?= .venv
OLDEST_VENV ?= build/oldest

VERSION := $(shell sed -n 's/^.define CATTE_VERSION "\(.*\)"/\1/p' include/catte.h)
ABI := 0
GOLANGCI_VERSION := v2.15.0
GOLANGCI ?= build/tools/$(GOLANGCI_VERSION)/golangci-lint
KERNEL := core/internal/numeric/kernel
SOURCES := go.mod go.sum include/catte.h $(shell find capi core -type f ! -name '*_test.go' ! -path '*/testdata/*')

ifeq ($(shell uname -s),Darwin)
LIBRARY := libcatte.dylib
SONAME := libcatte.$(ABI).dylib
VERSIONED := libcatte.$(VERSION).dylib
LINKER_FLAGS := \"-Wl,-exported_symbol,_catte_*\" -Wl,-install_name,@rpath/$(SONAME) -Wl,-current_version,$(VERSION)
else
LIBRARY := libcatte.so
SONAME := $(LIBRARY).$(ABI)
VERSIONED := $(LIBRARY).$(VERSION)
LINKER_FLAGS := \"-Wl,--version-script=$(CURDIR)/capi/exports.map\" -Wl,-soname,$(SONAME)
endif

# Go's cache does not watch headers outside a package's folder, but it does watch the flags.
CGO_CFLAGS ?= -O2
CGO := CGO_ENABLED=1 CGO_CFLAGS="$(CGO_CFLAGS) -DCATTE_HEADER=$(firstword $(shell cksum include/catte.h))"

.PHONY: lib compiler demo install lint docs docs-outputs clean
.PHONY: bench bench-samples bench-gaps bench-kinds bench-values bench-answers bench-speed bench-components bench-cluster
.PHONY: bench-several
.PHONY: test test-go test-race test-neon test-cross test-c test-python test-oldest
.DELETE_ON_ERROR:

lib: python/catte/$(LIBRARY)

compiler:
	@.ci/packages $(firstword $(CC)):gcc

build/$(LIBRARY): $(SOURCES) | compiler
	$(CGO) $(GO) build -buildmode=c-shared -trimpath -ldflags "-s -w -extldflags '$(LINKER_FLAGS)'" -o $@ ./capi
	@rm -f build/libcatte.h && touch $@

# Writing over a library in place would crash a process that has it loaded.
python/catte/$(LIBRARY): build/$(LIBRARY)
	cp $< $@.new && mv $@.new $@

$(VENV)/bin/python:
	$(PYTHON) -m venv $(VENV)

# pip builds the library here, since it can fetch Go where there is none.
$(VENV)/demo.stamp: pyproject.toml setup.py $(SOURCES) | $(VENV)/bin/python compiler
	$(VENV)/bin/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/dev.stamp: pyproject.toml setup.py | $(VENV)/bin/python compiler
	$(VENV)/bin/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	@touch $@

demo: $(VENV)/demo.stamp
	@$(VENV)/bin/python -m catte demo

ROOT = $(DESTDIR)$(if $(filter /%,$(firstword $(PREFIX))),,$(CURDIR)/)$(PREFIX)
FILL = sed -e 's/@VERSION@/$(VERSION)/g' -e 's/@VERSIONED@/$(VERSIONED)/g' -e 's/@SONAME@/$(SONAME)/g'

install: build/$(LIBRARY)
	install -d "$(ROOT)/include" "$(ROOT)/lib/pkgconfig" "$(ROOT)/lib/cmake/catte"
	install -m 644 include/catte.h include/catte.hpp "$(ROOT)/include"
	install -m 755 $< "$(ROOT)/lib/$(VERSIONED)"
	ln -sf $(VERSIONED) "$(ROOT)/lib/$(SONAME)"
	ln -sf $(SONAME) "$(ROOT)/lib/$(LIBRARY)"
	$(FILL) capi/install/catte.pc.in > "$(ROOT)/lib/pkgconfig/catte.pc"
	$(FILL) capi/install/catte-config.cmake.in > "$(ROOT)/lib/cmake/catte/catte-config.cmake"
	$(FILL) capi/install/catte-config-version.cmake.in > "$(ROOT)/lib/cmake/catte/catte-config-version.cmake"

test: test-go test-race test-neon test-cross test-c test-python

# Go allows a package ten minutes, which a slow and busy machine can pass.
GO_TEST = $(GO) test -timeout 40m

test-go: compiler
	$(CGO) $(GO_TEST) ./...

test-race: compiler
	$(CGO) $(GO_TEST) -race -run Concurrent ./capi

# An arm64 machine has run these already, in test-go.
test-neon:
	@if .ci/packages qemu-aarch64:qemu-user; then \
		set -x; GOARCH=arm64 CGO_ENABLED=0 $(GO_TEST) -short -exec qemu-aarch64 ./$(KERNEL); \
	else echo "SKIPPED: the NEON kernels under qemu"; fi

test-cross:
	for target in darwin/arm64 windows/amd64; do \
		GOOS=$${target%/*} GOARCH=$${target#*/} CGO_ENABLED=0 $(GO) build ./core/... || exit 1; \
	done
	GOOS=linux GOARCH=riscv64 CGO_ENABLED=0 $(GO) build ./$(KERNEL)

test-c: build/$(LIBRARY)
	@.ci/packages $(firstword $(CXX)):g++ cmake:cmake pkg-config:pkg-config
	rm -rf build/test-c
	$(MAKE) install PREFIX=build/test-c/prefix DESTDIR=
	sh tests/c/run.sh build/test-c

test-python: $(VENV)/dev.stamp lib
	@.ci/packages git:git nm:binutils
	$(VENV)/bin/python -m pytest $(ARGS)

# Every lower bound becomes an exact version. The tests' own tools are as new as those allow.
# The oldest zarr does not say that it needs an older numcodecs.
$(OLDEST_VENV)/stamp: pyproject.toml | compiler
	$(PYTHON) -m venv --clear $(@D)
	grep -oE '"[A-Za-z][][A-Za-z0-9_,.-]*>=[0-9.]+' $< | sed -E 's/"|\[.*\]//g; s/>=/==/' > $(@D)/oldest.txt
	echo 'numcodecs<0.16' >> $(@D)/oldest.txt
	$(@D)/bin/python -m pip install --quiet --disable-pip-version-check --no-compile --prefer-binary \
		--constraint $(@D)/oldest.txt --editable ".[dev]"
	@touch $@

# These test the library, the installers and the docs, whatever the dependencies' versions.
VERSION_BLIND = docs gallery header host packaging same_bits shards site

test-oldest: $(OLDEST_VENV)/stamp lib
	$(OLDEST_VENV)/bin/python -m pytest $(VERSION_BLIND:%=--ignore=tests/python/test_%.py) $(ARGS)

build/tools/%/golangci-lint:
	GOBIN="$(CURDIR)/$(@D)" $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$*

lint: $(VENV)/dev.stamp $(GOLANGCI)
	@unformatted=$$(gofmt -l capi core docs tests); test -z "$$unformatted" || { echo "run gofmt on: $$unformatted"; exit 1; }
	$(GO) mod tidy -diff
	$(CGO) $(GO) vet ./...
	GOARCH=arm64 CGO_ENABLED=0 $(GO) vet ./$(KERNEL)
	$(CGO) $(GOLANGCI) run ./...
	cd $(KERNEL)/gen && $(GO) vet . && "$(if $(filter /%,$(GOLANGCI)),,$(CURDIR)/)$(GOLANGCI)" run
	rm -rf build/generated && mkdir -p build/generated && cp -R $(KERNEL)/gen build/generated
	$(GO) run -C build/generated/gen . && rm -r build/generated/gen
	@for file in build/generated/*; do \
		cmp $$file $(KERNEL)/$${file##*/} || { echo "run: go generate ./$(KERNEL)"; exit 1; }; \
	done; rm -r build/generated
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy

# ruff, on the PATH, lays out the reference's signatures.
docs: $(VENV)/dev.stamp
	NO_MKDOCS_2_WARNING=1 PATH="$(abspath $(VENV))/bin:$$PATH" mkdocs build --config-file docs/site/mkdocs.yml

docs-outputs: $(VENV)/dev.stamp lib
	$(VENV)/bin/python docs/site/refresh.py $(ARGS)

NEED_DATA = $(or $(DATA),$(error name the folder of benchmark tables: make $@ DATA=dir))

bench: $(VENV)/dev.stamp lib
	$(VENV)/bin/python tests/bench/accuracy.py "$(NEED_DATA)" $(ARGS)

bench-gaps bench-kinds bench-several bench-values bench-answers bench-speed: bench-%: $(VENV)/dev.stamp lib
	$(VENV)/bin/python tests/bench/$*.py "$(NEED_DATA)" $(ARGS)

bench-samples bench-components bench-cluster: bench-%: $(VENV)/dev.stamp lib
	$(VENV)/bin/python tests/bench/$*.py $(ARGS)

clean:
	rm -rf build dist $(VENV) python/*.egg-info python/catte/$(LIBRARY)
