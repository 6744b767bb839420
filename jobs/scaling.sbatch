#!/bin/bash
# Strong and weak scaling on your own cluster. From the checkout:
#   sbatch --ntasks=256 jobs/scaling.sbatch
#SBATCH --job-name=hpcflow-scaling
#SBATCH --ntasks=64
#SBATCH --time=1:00:00
#SBATCH --exclusive

# Load your modules here, and put the Python that holds hpcflow on the PATH.

export HPCFLOW_MPIEXEC="srun --mpi=pmix"
counts=()
for ((ranks = 1; ranks <= SLURM_NTASKS; ranks *= 2)); do counts+=("$ranks"); done
python jobs/benchmarks/scaling.py "${counts[@]}" --cell 0.5
