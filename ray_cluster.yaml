# A Ray cluster on a lab's own Linux machines; see docs/clusters.md.
# Fill in the four values in capitals, then run `ray up ray_cluster.yaml` in this folder.
cluster_name: lotsweep

provider:
  type: local
  head_ip: HEAD_IP
  worker_ips: [WORKER_IP_1, WORKER_IP_2]

# This user must reach every machine by SSH without a password, also from the head.
auth:
  ssh_user: USER
  # ssh_private_key: ~/.ssh/id_ed25519

# `ray up` copies your ~/.ray/auth_token to every machine. Whoever has it can run code on all of them.
auth_mode: token

file_mounts:
  ~/lotsweep: .
rsync_exclude: [.git]
rsync_filter: [.gitignore]

# `python3` must be the same version everywhere, 3.11 or later. The lock is for machines that share a home folder.
setup_commands:
  - >-
    flock ~/.lotsweep-setup.lock sh -c '
    { test -x ~/lotsweep-venv/bin/pip || python3 -m venv ~/lotsweep-venv; } &&
    cd ~/lotsweep && ~/lotsweep-venv/bin/pip install --quiet --constraint constraints.txt --editable ".[cluster]" &&
    ~/lotsweep-venv/bin/python -m solvers.annealing'
  # `ray attach`, `ray exec` and `ray down` look for the commands on the path.
  - grep -qs lotsweep-venv ~/.bashrc || echo 'export PATH="$HOME/lotsweep-venv/bin:$PATH"' >> ~/.bashrc

# Unlike Ray's default commands, these end nothing that already runs on the machine.
# Runs keep their share of a core beside other processes; by default Ray has them give way.
# The head takes the address at which SSH reached it. Its dashboard, which also takes jobs, stays on loopback.
head_start_ray_commands:
  - >-
    PATH="$HOME/lotsweep-venv/bin:$PATH" RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=
    RAY_worker_niceness=0 ray start --head --port=6379 --node-ip-address="$(echo "$SSH_CONNECTION" | cut -d ' ' -f 3)"
    --dashboard-host=127.0.0.1 --disable-usage-stats --object-store-memory=1000000000 --resources='{"TPU": 0}'
    --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - >-
    PATH="$HOME/lotsweep-venv/bin:$PATH" RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=
    RAY_worker_niceness=0 ray start --address="$RAY_HEAD_IP:6379"
    --disable-usage-stats --object-store-memory=1000000000 --resources='{"TPU": 0}'
