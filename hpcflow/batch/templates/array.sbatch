{% extends "header.sbatch" %}
{% block directives %}
#SBATCH --output=slurm/{{ name }}-%A-%a.log
#SBATCH --array=0-{{ size - 1 }}
{% endblock %}
{% block work %}
# The tasks deal the lines of the table among them, so there may be more runs than an array can hold.
mapfile -t table <slurm/{{ name }}.txt
failed=0
for ((line = SLURM_ARRAY_TASK_ID; line < ${{ "{#" }}table[@]}; line += {{ size }})); do
    read -r run case log gas <<<"${table[line]}"
{% if gas_from %}
    gas={{ gas_from | quote }}
{% endif %}
    simulate "$case" -o "$run" ${gas:+--gas-from "$gas"} >>"$log" 2>&1 || failed=1
done
exit $failed
{% endblock %}
