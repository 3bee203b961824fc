# shellcheck shell=bash disable=SC2154 # test-cluster.sh sets `root` and `work`
# Starts HDFS, a resource manager and two node managers, all on loopback.
jars="$root/.cache/hadoop"
export HADOOP_CONF_DIR="$work/hadoop"

hadoop() { java --add-opens java.base/java.lang=ALL-UNNAMED -Xmx512m -cp "$jars/*:$HADOOP_CONF_DIR" "$@"; }
hdfs() { hadoop org.apache.hadoop.fs.FsShell "$@"; }

# Writes the settings name=value as Hadoop's XML.
configure() {
  local file="$HADOOP_CONF_DIR/$1" setting
  shift
  {
    echo '<configuration>'
    for setting in "$@"; do echo "<property><name>${setting%%=*}</name><value>${setting#*=}</value></property>"; done
    echo '</configuration>'
  } >"$file"
}

start_hadoop() {
  if [ ! -d "$jars" ]; then
    mvn --quiet --file "$root/scripts/cluster/hadoop.pom.xml" dependency:copy-dependencies -DoutputDirectory="$jars"
  fi
  mkdir "$HADOOP_CONF_DIR"
  hadoop -Dtest.build.data="$work/hdfs" org.apache.hadoop.test.MiniDFSClusterManager -format -nnport 19000 -writeDetails hdfs.json >hdfs.log 2>&1 &
  until_logged namenode_port hdfs.json

  configure core-site.xml fs.defaultFS=hdfs://localhost:19000 dfs.replication=1
  configure capacity-scheduler.xml yarn.scheduler.capacity.{root.queues=default,root.default.capacity=100,maximum-am-resource-percent=1}
  # shellcheck disable=SC2016 # Hadoop expands ${node}
  configure yarn-site.xml \
    yarn.resourcemanager.{hostname=127.0.0.1,bind-host=127.0.0.1} yarn.scheduler.minimum-allocation-mb=256 \
    yarn.nodemanager.{hostname=127.0.0.1,bind-host=127.0.0.1,resource.memory-mb=3072,vmem-check-enabled=false} \
    yarn.nodemanager.{localizer,webapp}.address=127.0.0.1:0 yarn.nodemanager.disk-health-checker.enable=false \
    "yarn.nodemanager.local-dirs=$work/"'${node}/files' "yarn.nodemanager.log-dirs=$work/"'${node}/logs' \
    yarn.nodemanager.env-whitelist=JAVA_HOME,JAVA_TOOL_OPTIONS,SPARK_LOCAL_IP,PYSPARK_PYTHON
  hadoop org.apache.hadoop.yarn.server.resourcemanager.ResourceManager >resource-manager.log 2>&1 &
  for node in node1 node2; do
    (
      java="$(realpath "$(command -v java)")"
      export JAVA_HOME="${java%/bin/java}" PATH=/usr/bin:/bin
      hadoop -Dnode="$node" org.apache.hadoop.yarn.server.nodemanager.NodeManager >"$node.log" 2>&1
    ) &
  done
  until_logged 'Registered with ResourceManager' node1.log
  until_logged 'Registered with ResourceManager' node2.log
}
