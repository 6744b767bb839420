#!/bin/bash -l
# Written by `hpcflow submit`. To submit it again by hand, run sbatch from the result folder.
#SBATCH --job-name={{ job_name }}
#SBATCH --ntasks={{ ranks }}
#SBATCH --time={{ time }}
#SBATCH --open-mode=append
{% block directives %}
#SBATCH --output=slurm/{{ name }}-%j.log
{% endblock %}
{% if name != "report" %}
#SBATCH --signal=B:USR1@{{ warning }}
#SBATCH --requeue
{% endif %}
{% for flag in flags %}
#SBATCH {{ flag }}
{% endfor %}

{% for module in settings.modules %}
module load {{ module | quote }} || exit 1
{% endfor %}
{% for line in settings.setup %}
{{ line }}
{% endfor %}
cd {{ folder | quote }} || exit 1
hpcflow=({{ python | quote }} -m hpcflow)
{% if name != "report" %}
export HPCFLOW_MPIEXEC={{ settings.launcher | quote }}

# Near the time limit SLURM signals this shell alone. Pass that on, wait for the checkpoint, and requeue.
trap 'out_of_time=1; kill -USR1 "$child" 2>/dev/null' USR1

requeue() {
    scontrol requeue "$SLURM_JOB_ID"
    exit 75
}

simulate() {
    [[ $out_of_time ]] && requeue
    "${hpcflow[@]}" run "$@" --resume -n {{ ranks }} &
    child=$!
    while kill -0 "$child" 2>/dev/null; do wait "$child"; done  # a signal cuts `wait` short
    wait "$child"
    local status=$?
    ((status == 75 || status == 128 + $(kill -l USR1))) && requeue
    return $status
}
{% endif %}

{% block work %}{% endblock %}
