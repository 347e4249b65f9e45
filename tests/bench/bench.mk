# The benchmarks of docs/speed.md. Run them with nothing else on the machine.
BENCH := $(BUILD)/tests/bench
BENCHES ?= speed growth ranks accuracy
CXXFLAGS ?= -O3 -g

.PHONY: bench
bench: deps-bench
	@$(MAKE) $(IN_PARALLEL) all $(addprefix $(BENCH)/,$(filter-out ranks,$(BENCHES)))
	@set -e; for name in $(BENCHES); do \
		echo; echo "== $$name"; \
		if [ $$name = ranks ]; then tests/bench/ranks $(BUILD)/clipsweep; else $(BENCH)/$$name; fi; \
	done

$(BUILD)/obj/tests/bench/itpp_link.o: tests/bench/itpp_link.cpp tests/bench/itpp_link.h
	@mkdir -p $(@D)
	$(call brief,CXX $<)$(CXX) $(CXXFLAGS) -DNDEBUG $$($(PKG_CONFIG) --cflags itpp) -c $< -o $@

$(BENCH)/speed: $(BUILD)/obj/tests/bench/speed.o $(BUILD)/obj/tests/bench/itpp_link.o \
		$(BUILD)/support.a $(BUILD)/internal.a
	@mkdir -p $(@D)
	$(call brief,LD $@)$(CXX) $(CFLAGS) $(LDFLAGS) $^ $$($(PKG_CONFIG) --libs itpp) $(PROGRAM_LIBS) -o $@
