#!/bin/bash
# Submit with: sbatch study.slurm study.toml
# If time runs out, or the job is preempted, submit it again: it goes on from each member's last day.
#SBATCH --job-name=cosim
#SBATCH --ntasks=256
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=1G
#SBATCH --time=02:00:00
#SBATCH --requeue
set -euo pipefail

module load openmpi         # your site's MPI, under its own name
source .venv/bin/activate   # with cosim, but without the mpi extra

export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
srun cosim run "$1" --resume
