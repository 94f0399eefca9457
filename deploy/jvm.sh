# shellcheck shell=bash
# How TempoTrace's JVM is started, for the checkout's launcher and the archive's alike.

fail() {
  echo "tempotrace: $1" >&2
  exit 1
}

java=${JAVA_HOME:+$JAVA_HOME/bin/}java
command -v "$java" >/dev/null || fail "Java 17 or later is needed (Debian: apt-get install default-jdk-headless)"

always=(--add-opens=java.base/java.nio=ALL-UNNAMED --enable-native-access=ALL-UNNAMED
  -Dsun.misc.unsafe.memory.access=allow -XX:-UsePerfData)

# The JVM's archive of the classes that the usual commands load, from which they start sooner.
classes=

# Takes the archive's file, the class path and its jars, and makes the archive if a jar has changed since.
# Everything works without it, so a failure only leaves it empty, and is not tried again.
use_classes() {
  classes=$1
  local classpath=$2
  shift 2
  [[ ! -w ${classes%/*} || (-f $classes && -z $(find "$@" -cnewer "$classes" -print -quit)) ]] || (
    unset JAVA_TOOL_OPTIONS JDK_JAVA_OPTIONS
    rm -f "$classes" && : >"$classes"
    folder=$(mktemp -d "$classes.XXXXXX") || exit
    trap 'rm -rf "$folder"' EXIT
    "$java" "${always[@]}" -Xmx1g -XX:TieredStopAtLevel=1 -XX:DumpLoadedClassList="$folder/list" \
      -cp "$classpath" io.tempotrace.gateway.cli.Rehearsal "$folder" &&
      "$java" -Xshare:dump -Xmx1g -XX:SharedClassListFile="$folder/list" \
        -XX:SharedArchiveFile="$folder/classes" -cp "$classpath" &&
      mv -f "$folder/classes" "$classes"
  ) >/dev/null 2>&1 </dev/null || true
}

# Takes the class path, the main class and its arguments.
exec_jvm() {
  local classpath=$1 main=$2
  shift 2
  local options=("${always[@]}" -XX:MetaspaceSize=128m)
  # Another Java ignores the archive, and need not say so.
  [[ ! -s $classes ]] || options+=("-XX:SharedArchiveFile=$classes" '-Xlog:cds*=off')
  local given="${JAVA_OPTS-} ${JAVA_TOOL_OPTIONS-} ${JDK_JAVA_OPTIONS-}"
  if [[ $main == *.Main && ${1-} == serve ]]; then
    [[ $given == *-Xmx* || $given == *MaxRAM* ]] || options+=(-Xmx1g)
    # Less inlining halves the compiler's CPU time, and costs the compiled code less than that.
    options+=(-XX:FreqInlineSize=100 -XX:InlineSmallCode=600 -XX:MaxInlineLevel=6)
  elif [[ $main == *.Main ]]; then
    # Short commands end before the optimising compiler would pay off.
    options+=(-XX:TieredStopAtLevel=1 -XX:MaxRAMPercentage=60)
    # The archive needs them. They hold the heap under 32 GB.
    [[ $given == *-Xmx* || $given == *MaxRAM* ]] || options+=(-XX:+UseCompressedOops)
  fi
  [[ $given == *+Use*GC* ]] || options+=(-XX:+UseParallelGC)
  [[ -t 2 ]] && options+=(-Dtempotrace.terminal=true)
  # In the C locale Java cannot name files outside ASCII.
  [[ ${LC_ALL:-${LC_CTYPE:-${LANG:-C}}} =~ ^(C|POSIX)$ ]] && export LC_ALL=C.UTF-8

  # shellcheck disable=SC2086 # JAVA_OPTS is a list of words.
  exec "$java" "${options[@]}" ${JAVA_OPTS-} -cp "$classpath" "$main" "$@"
}
