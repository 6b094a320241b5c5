"""JupyterHub for a class. Add your institution's authenticator, and HTTPS."""

import sys
from pathlib import Path

c = get_config()  # noqa: F821

# The shared, read-only environment: the one that runs the hub.
programs = Path(sys.executable).parent

c.JupyterHub.bind_url = "http://127.0.0.1:8000"
# Each student's server first copies any lessons that they lack. Their own work is never replaced.
c.Spawner.cmd = [
    "sh",
    "-c",
    f'"{programs}/bayeslab" copy ~/bayeslab && exec "{programs}/jupyterhub-singleuser" "$@"',
    "sh",
]
c.Spawner.default_url = "/lab/tree/bayeslab/00_start_here.ipynb"
c.Spawner.environment = {
    "JUPYTER_PREFER_ENV_PATH": "1",  # The shared kernel, even for one who has another python3.
    "OPENBLAS_NUM_THREADS": "1",  # Students share the cores.
}
