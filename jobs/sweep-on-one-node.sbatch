#!/bin/bash
# A whole sweep within one allocation, for clusters that give out whole nodes or limit queued jobs.
#   sbatch jobs/sweep-on-one-node.sbatch SWEEP DIR [options of hpcflow sweep]
#SBATCH --job-name=hpcflow-sweep
#SBATCH --nodes=1
#SBATCH --ntasks=16
#SBATCH --time=2:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append

# Load your modules here, and put hpcflow on the PATH.

hpcflow sweep "$1" -o "$2" -n "$SLURM_NTASKS" "${@:3}" &
child=$!
trap 'kill -USR1 $child' USR1
while kill -0 $child 2>/dev/null; do wait $child; done  # a signal cuts `wait` short
wait $child
status=$?
if ((status == 75)); then scontrol requeue "$SLURM_JOB_ID"; else hpcflow report "$2"; fi
exit $status
