#!/usr/bin/env bash
# Slow checks that CI leaves out: a standalone master with two workers on loopback, the loss of an executor, and HDFS.
# Usage: scripts/test-cluster.sh <ratings>, a file of user::item::rating such as MovieLens 1M's. It needs Java and Maven.
set -euo pipefail
ratings="$(realpath "$1")"
cd "$(dirname "$0")/.."
root="$PWD"
node scripts/build.js
node -e "import('./scripts/python.js').then((python) => python.sparkEnvironment('4.3.0'))"
export PATH="$root/.cache/spark-4.3.0/bin:$PATH" SPARK_LOCAL_IP=127.0.0.1 PYSPARK_PYTHON="$root/.cache/spark-4.3.0/bin/python"

work="$(mktemp -d)"
cd "$work"
# shellcheck disable=SC2046 # each process id is an argument
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$work"' EXIT
matinee() { node "$root/dist/cli.js" "$@"; }
# shellcheck disable=SC2016 # the inner shell expands them
until_logged() { timeout 300 sh -c 'until grep -q "$0" "$1" 2>/dev/null; do sleep 1; done' "$@"; }

# Fails unless the folder's predictions are the local engine's on the same ratings.
agree() {
  (cd "$root" && node --input-type=module -e "
    import { importSparkModel, loadRatings, Recommender } from 'matinee'
    const [ratings, spark] = [await loadRatings(process.argv[1]), await importSparkModel(process.argv[2])]
    const local = await Recommender.train(ratings, { predictor: spark.options.predictor, ranker: false })
    let worst = 0
    for (const { user, item } of ratings) worst = Math.max(worst, Math.abs(spark.predict(user, item) - local.predict(user, item)))
    console.log('The largest difference from the local engine is', worst)
    process.exit(worst < 0.001 ? 0 : 1)" "$1" "$work/$2")
}

master=spark://127.0.0.1:7077
spark-class org.apache.spark.deploy.master.Master --host 127.0.0.1 --port 7077 >master.log 2>&1 &
for worker in 1 2; do
  spark-class org.apache.spark.deploy.worker.Worker "$master" --host 127.0.0.1 --cores 1 --memory 2g --work-dir "$work/$worker" >"$worker.log" 2>&1 &
done
last_worker=$!
train() { matinee spark train "$1" --out "$2" --method als --no-ranker --master "$master" -- --conf spark.sql.shuffle.partitions=4; }

echo '--- Integer ids, losing an executor'
train "$ratings" "$work/integers" &
job=$!
until_logged 'Training the predictor' matinee-spark.log
sleep 8
pkill -KILL --parent "$last_worker" java
wait "$job"
grep -m1 'Lost executor' matinee-spark.log
agree "$ratings" integers

echo '--- String ids, on HDFS'
hadoop="$root/.cache/hadoop"
if [ ! -d "$hadoop" ]; then
  mvn --quiet --file "$root/scripts/hadoop.pom.xml" dependency:copy-dependencies -DoutputDirectory="$hadoop"
fi
java -cp "$hadoop/*" -Dtest.build.data="$work/hdfs" org.apache.hadoop.test.MiniDFSClusterManager -format -nnport 19000 -writeDetails hdfs.json >hdfs.log 2>&1 &
until_logged namenode_port hdfs.json
echo '<configuration/>' >core-site.xml
hdfs() { java -cp "$hadoop/*:$work" org.apache.hadoop.fs.FsShell -fs hdfs://localhost:19000 "$@"; }
sed -E 's/^([0-9]+)::([0-9]+)/user-\1::item-\2/' "$ratings" >strings.dat
hdfs -put strings.dat /ratings.dat
train hdfs://localhost:19000/ratings.dat hdfs://localhost:19000/strings
matinee spark recommend hdfs://localhost:19000/strings --user user-1 --limit 3 --master "$master" -- --conf spark.sql.shuffle.partitions=4
hdfs -get /strings strings
agree "$work/strings.dat" strings
