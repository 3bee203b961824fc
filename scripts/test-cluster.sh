#!/usr/bin/env bash
# Slow checks that CI leaves out: the whole path on Spark's standalone cluster, and on YARN with HDFS in both deploy modes.
# Each job loses an executor. Everything runs on loopback. It needs Java and Maven.
# Usage: scripts/test-cluster.sh <ratings> [standalone] [client] [cluster], with user::item::rating::time as in MovieLens 1M.
set -euo pipefail
ratings="$(realpath "$1")"
shift
(($# > 0)) || set -- standalone client cluster
cd "$(dirname "$0")/.."
root="$PWD"
node scripts/build.js
node -e "import('./scripts/python.js').then((python) => python.sparkEnvironment('4.3.0'))"
export PATH="$root/.cache/spark-4.3.0/bin:$PATH" SPARK_LOCAL_IP=127.0.0.1 PYSPARK_PYTHON="$root/.cache/spark-4.3.0/bin/python"
# These JVMs are too short-lived to repay their optimising compiler.
export JAVA_TOOL_OPTIONS=-XX:TieredStopAtLevel=1

work="$(mktemp -d)"
cd "$work"
# Every server and executor has this folder among its arguments. The logs stay if a check fails.
finish() {
  local status=$?
  pkill -KILL --full "java .*$work" || true
  if ((status == 0)); then rm -rf "$work"; else echo "The logs are in $work." >&2; fi
}
trap finish EXIT
matinee() { node "$root/dist/cli.js" "$@"; }
compare() { node "$root/scripts/cluster/compare.js" "$@"; }
# shellcheck disable=SC2016 # the inner shell expands them
until_logged() { timeout 300 sh -c 'until grep -qrs "$0" "$@"; do sleep 1; done' "$@"; }
# shellcheck source=scripts/cluster/hadoop.sh
source "$root/scripts/cluster/hadoop.sh"

executors() { pgrep --full "^[^ ]*java .*$work.*ExecutorBackend"; }

# Runs the whole path on the `events` at a URI, which `copy` holds too. The function `fetch` copies a folder home.
check() {
  local name="$1" events="$2" copy="$3" out="$4" fetch="$5" job victim=''
  shift 5
  local spark=("$@" --conf spark.sql.shuffle.partitions=4 --conf spark.ui.enabled=false)
  mkdir -p node1/logs node2/logs
  rm -rf matinee-spark.log node?/logs/*

  matinee spark train "$events" --out "$out/$name" --method als --blocks 2 --recent 60000 "${spark[@]}" &
  job=$!
  until_logged 'Training the predictor' matinee-spark.log node?/logs
  sleep 3
  kill -KILL "$(executors | head -1)"
  wait "$job"
  grep -rhE -m1 'Lost executor|Executor lost' matinee-spark.log node?/logs
  "$fetch" "$out/$name" "$name"
  compare factors "$copy" "$name"
  matinee spark import "$name" --blend --model "$name.matinee"

  matinee spark recommend --model "$name.matinee" --ratings "$events" --out "$out/$name-lists" "${spark[@]}" &
  job=$!
  # The first executor to run a scorer is killed.
  while [ -z "$victim" ] && kill -0 "$job"; do
    for executor in $(executors); do pgrep --parent "$executor" --full matinee-node >/dev/null && victim="$executor"; done
    sleep 0.2
  done
  kill -KILL "$victim"
  wait "$job"
  "$fetch" "$out/$name-lists" "$name-lists"
  compare lists "$copy" "$name-lists" "$name.matinee"
}

standalone() {
  local master=spark://127.0.0.1:7077 worker
  export SPARK_DAEMON_JAVA_OPTS="-Djava.io.tmpdir=$work"
  spark-class org.apache.spark.deploy.master.Master --host 127.0.0.1 --port 7077 >master.log 2>&1 &
  for worker in 1 2; do
    spark-class org.apache.spark.deploy.worker.Worker "$master" --host 127.0.0.1 --cores 1 --memory 2g --work-dir "$work/$worker" >"$worker.log" 2>&1 &
  done
  copy() { cp -r "${1#file://}" "$2"; }
  check standalone "file://$ratings" "$ratings" "file://$work/out" copy --master "$master" -- --conf "spark.executor.extraJavaOptions=-Djava.io.tmpdir=$work"
  pkill --full "java .*$work.*deploy\.(master|worker)"
}

yarn() {
  if [ ! -d "$HADOOP_CONF_DIR" ]; then
    start_hadoop
    sed -E 's/^([0-9]+)::([0-9]+)/user-\1::item-\2/' "$ratings" >strings.dat
    hdfs -put strings.dat /ratings.dat
  fi
  get() { hdfs -get "$@"; }
  local spark_home
  spark_home="$(python -c 'import pyspark; print(pyspark.__path__[0])')"
  # Spark's own jars need no upload on one machine.
  check "$1" hdfs:///ratings.dat strings.dat hdfs:// get --master yarn -- --deploy-mode "$1" --num-executors 2 \
    --conf "spark.yarn.jars=local:$spark_home/jars/*" --conf spark.executor.memoryOverhead=1g
}

for part in "$@"; do
  echo "--- $part"
  if [ "$part" = standalone ]; then standalone; else yarn "$part"; fi
done
