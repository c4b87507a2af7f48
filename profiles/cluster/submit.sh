#!/bin/sh
# Usage: submit.sh COMMAND... SCRIPT
#
# Submit a job script so that it reports to status.sh through a folder, .snakemake/jobs/ID:
#   process    its host and process id, once it has started
#   heartbeat  touched every few seconds
#   status     its exit status, unless it was killed
set -eu
for script; do :; done
state=$(mktemp -d "$script.XXXXXX")
mv "$script" "$state/script"
touch "$state/heartbeat"

{
    grep '^#' "$state/script" # The interpreter, and any directives to the scheduler.
    printf "state='%s'\n" "$(printf %s "$state" | sed "s/'/'\\\\''/g")"
    cat <<'JOB'
trap : TERM USR1 USR2 XCPU # Outlive the scheduler's warning, to report the failure at once.
echo "$(uname -n) $$" >"$state/process"
while kill -0 $$ && touch "$state/heartbeat"; do sleep 10; done >/dev/null 2>&1 &
"$state/script"
status=$?
kill $! 2>/dev/null
echo $status >"$state/status"
exit $status
JOB
} >"$script"
chmod +x "$script" "$state/script"

said=$("$@")
id=$(echo "$said" | head -n 1 | xargs)
mkdir -p .snakemake/jobs
ln -sfn "$state" ".snakemake/jobs/${id:?the submit command printed no job id}"
echo "$id"
