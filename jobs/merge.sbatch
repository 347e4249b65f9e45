#!/usr/bin/env bash
#SBATCH --job-name=clipsweep-merge
#
# Merges the files of a seed array: merge.sbatch OUT.h5 SEED... `submit --seeds` queues it.
set -euo pipefail

# shellcheck source=jobs/common.sh
source "${CLIPSWEEP_JOBS:?set it to the folder of the job scripts}/common.sh"
load_site

output=$1
inputs=()
for seed in "${@:2}"; do
    inputs+=("$(seed_output "$seed")")
done
"${LAUNCHER[@]}" "$CLIPSWEEP" merge -o "$output" "${inputs[@]}"
"$CLIPSWEEP" show "$output"
