#!/bin/sh
# Submits a study as a job array of shares, and a merge that waits for all of them.
#
#   submit.sh SHARES PARTS OUTPUT INPUT [FLAGS OF RECON]
#   submit.sh 16 parts body.nii.gz body.h5
#
# Every node must see the files and have kweave on its PATH. After any failure, submit again: only
# the frames that are missing are done. SBATCH_PARTITION, SBATCH_ACCOUNT and the like apply as usual.
set -eu
[ $# -ge 4 ] || { echo "usage: $0 SHARES PARTS OUTPUT INPUT [FLAGS OF RECON]" >&2; exit 2; }
here=$(dirname "$0") shares=$1 parts=$2 output=$3
shift 3

array=$(sbatch --parsable --array="0-$((shares - 1))" "$here/share.sbatch" "$shares" "$parts" "$@")
array=${array%;*}
merge=$(sbatch --parsable --dependency="afterok:$array" "$here/merge.sbatch" "$parts" "$output")
echo "shares $array, merge ${merge%;*}"
