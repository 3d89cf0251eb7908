#!/usr/bin/env bash
# A run on two nodes of four GPUs each, which goes on from its checkpoint when it is submitted again:
#   sbatch run.slurm CASE FOLDER
# It needs a build with `make BACKEND=cuda MPI=ON` on the PATH. Add your account and partition.
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=4
#SBATCH --gpus-per-node=4
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@300
set -euo pipefail
case_file=${1:?the case} folder=${2:?the folder for results}

# On that signal, five minutes before the limit, etdweno ends its step and writes a checkpoint.
restart=()
[ ! -f "$folder/checkpoint.h5" ] || restart=(--restart "$folder")
srun etdweno run "$case_file" --output "$folder" --quiet "${restart[@]}"
