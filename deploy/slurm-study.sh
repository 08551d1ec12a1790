#!/usr/bin/env bash
# A study on a Slurm cluster, from its login node: deploy/slurm-study.sh STUDY OUT [OPTION...]
# Run it again after any failure; finished runs are kept.
set -euo pipefail
study=${1:?Name a manifest or a BIDS folder.} out=${2:?Name a folder that every node can write.}
shift 2
vigil study "$study" --out "$out" --slurm --threads 2 --slurm-time 1:00:00 --slurm-at-once 50 "$@"
