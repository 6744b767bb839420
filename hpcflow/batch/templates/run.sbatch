{% extends "header.sbatch" %}
{% block work %}
simulate slurm/case.toml -o .{{ " --gas-from " ~ (gas_from | quote) if gas_from }}
{% endblock %}
