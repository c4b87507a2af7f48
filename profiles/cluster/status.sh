#!/bin/sh
# Usage: status.sh ID
#
# Tell Snakemake whether a job from submit.sh is "running", a "success" or has "failed".
# A job that the scheduler kills leaves no word, so it has failed once it gives no sign of life.
id=$1
state=.snakemake/jobs/$id
patience=90 # Seconds. A network file system may take 60 to show a change.

# Say "listed", "gone", or nothing if the scheduler cannot tell. Only this is specific to PBS.
ask_scheduler() {
    case $(qstat -f "$id" 2>&1) in
    *"job_state = "[CF]* | *"Unknown Job Id"* | *"Job has finished"*) echo gone ;;
    *"job_state = "*) echo listed ;;
    esac
}

# Both times come from the file server, whose clock may differ from this host's.
seconds_silent() {
    touch "$state/now"
    echo $(($(date -r "$state/now" +%s) - $(date -r "$state/heartbeat" +%s)))
}

is_alive() {
    host=
    [ -s "$state/process" ] && read -r host pid <"$state/process"
    if [ "$host" = "$(uname -n)" ]; then
        kill -0 "$pid" 2>/dev/null
        return
    fi
    silence=$(seconds_silent)
    [ "$silence" -lt $((patience / 3)) ] && return
    # A job that is queued or suspended has no heartbeat of its own.
    case $(ask_scheduler):$host in
    listed:* | :) touch "$state/heartbeat" ;;
    *) [ "$silence" -lt $patience ] ;;
    esac
}

if [ -d "$state" ] && [ ! -s "$state/status" ] && is_alive; then
    echo running
else
    [ "$(cat "$state/status" 2>/dev/null)" = 0 ] && echo success || echo failed
    rm -f "$state"
fi
