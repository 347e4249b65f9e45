BUILD ?= build
CFLAGS ?= -O3 -g
PKG_CONFIG ?= pkg-config

CORE_PACKAGES := fftw3f lapacke openblas
PROGRAM_PACKAGES := ompi-c hdf5-openmpi inih

WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla
# The loops in src/dsp and src/sparse vectorise only with these. None of them reorders arithmetic
# or assumes that values are finite.
VECTOR_FLAGS := -fopenmp-simd -fno-math-errno -fno-trapping-math -ffp-contract=fast
ALL_CFLAGS := -std=c11 -D_GNU_SOURCE -fPIC -fvisibility=hidden -pthread $(WARNINGS) \
	$(VECTOR_FLAGS) -Iinclude -Isrc \
	$(shell $(PKG_CONFIG) --cflags $(CORE_PACKAGES) $(PROGRAM_PACKAGES)) $(CPPFLAGS) $(CFLAGS)
CORE_LIBS := $(shell $(PKG_CONFIG) --libs $(CORE_PACKAGES)) -pthread -ldl -lm
PROGRAM_LIBS := $(shell $(PKG_CONFIG) --libs $(PROGRAM_PACKAGES)) -lhdf5_hl $(CORE_LIBS)

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard $(addsuffix /*.c,$(1))))
CORE_OBJECTS := $(call objects,src/base src/dsp src/sparse src/link src/receivers)
SWEEP_OBJECTS := $(call objects,src/sweep src/store)
PROGRAM_OBJECTS := $(call objects,src/cluster src/cli)
TEST_SUPPORT := $(call objects,tests/twin tests/support)
UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/test_*.c))

.PHONY: all test-unit clean
.SECONDARY:
all: $(BUILD)/clipsweep $(BUILD)/libclipsweep.so

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(ALL_CFLAGS) -MMD -MP -c $< -o $@
$(BUILD)/obj/tests/%.o: ALL_CFLAGS += -Itests

$(BUILD)/internal.a: $(CORE_OBJECTS) $(SWEEP_OBJECTS)
	rm -f $@ && $(AR) rcs $@ $^
$(BUILD)/support.a: $(TEST_SUPPORT)
	rm -f $@ && $(AR) rcs $@ $^

$(BUILD)/clipsweep: $(PROGRAM_OBJECTS) $(BUILD)/internal.a
	$(CC) $(CFLAGS) $(LDFLAGS) $^ $(PROGRAM_LIBS) -o $@

$(BUILD)/libclipsweep.so: $(CORE_OBJECTS) $(call objects,src/library)
	$(CC) -shared $(CFLAGS) $(LDFLAGS) $^ $(CORE_LIBS) -o $@

$(BUILD)/tests/%: $(BUILD)/obj/tests/%.o $(BUILD)/support.a $(BUILD)/internal.a
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -lcmocka $(PROGRAM_LIBS) -o $@

test-unit: $(UNIT_TESTS)
	set -e; for test in $^; do $$test; done

clean:
	rm -rf $(BUILD)

-include $(wildcard $(BUILD)/obj/*/*/*.d)
