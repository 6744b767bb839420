#!/bin/bash
# One case on many ranks. Near its time limit the job checkpoints, requeues itself and carries on.
#   sbatch jobs/run.sbatch CASE DIR [options of hpcflow run]
# `hpcflow submit` writes a script like this one for you.
#SBATCH --job-name=hpcflow
#SBATCH --ntasks=16
#SBATCH --time=2:00:00
#SBATCH --signal=USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append

# Load your modules here, and put hpcflow on the PATH.

srun --mpi=pmix hpcflow run "$1" -o "$2" --resume "${@:3}"
status=$?
((status == 75)) && scontrol requeue "$SLURM_JOB_ID"
exit $status
