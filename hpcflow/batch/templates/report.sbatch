{% extends "header.sbatch" %}
{% block work %}
"${hpcflow[@]}" report .
{% endblock %}
