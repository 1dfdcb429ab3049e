#!/bin/sh
#SBATCH --job-name=kweave-share
#SBATCH --cpus-per-task=2
#SBATCH --mem=2G
#SBATCH --time=30
#SBATCH --requeue
#SBATCH --open-mode=append
# For a GPU, add --gres=gpu:1 above. kweave takes the processors and the GPU that the job is given.
shares=$1 parts=$2
shift 2
exec kweave recon "$@" --parts "$parts" --shard "$SLURM_ARRAY_TASK_ID/$shares"
