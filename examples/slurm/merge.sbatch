#!/bin/sh
#SBATCH --job-name=kweave-merge
#SBATCH --mem=1G
#SBATCH --time=30
#SBATCH --kill-on-invalid-dep=yes
exec kweave merge "$1" -o "$2"
