# shellcheck shell=bash
# How TempoTrace's JVM is started, for the checkout's launcher and the archive's alike.

fail() {
  echo "tempotrace: $1" >&2
  exit 1
}

java=${JAVA_HOME:+$JAVA_HOME/bin/}java
command -v "$java" >/dev/null || fail "Java 17 or later is needed (Debian: apt-get install default-jdk-headless)"

# Takes the class path, the main class and its arguments.
exec_jvm() {
  local classpath=$1 main=$2
  shift 2
  local options=(--add-opens=java.base/java.nio=ALL-UNNAMED --enable-native-access=ALL-UNNAMED
    -Dsun.misc.unsafe.memory.access=allow -XX:-UsePerfData)
  local given="${JAVA_OPTS-} ${JAVA_TOOL_OPTIONS-} ${JDK_JAVA_OPTIONS-}"
  if [[ $main == *.Main && ${1-} == serve ]]; then
    [[ $given == *-Xmx* || $given == *MaxRAM* ]] || options+=(-Xmx1g)
    # Less inlining halves the compiler's CPU time, and costs the compiled code less than that.
    options+=(-XX:FreqInlineSize=100 -XX:InlineSmallCode=600 -XX:MaxInlineLevel=6)
  elif [[ $main == *.Main ]]; then
    # Short commands end before the optimising compiler would pay off.
    options+=(-XX:TieredStopAtLevel=1 -XX:MaxRAMPercentage=60)
  fi
  [[ $given == *+Use*GC* ]] || options+=(-XX:+UseParallelGC)
  [[ -t 2 ]] && options+=(-Dtempotrace.terminal=true)
  # In the C locale Java cannot name files outside ASCII.
  [[ ${LC_ALL:-${LC_CTYPE:-${LANG:-C}}} =~ ^(C|POSIX)$ ]] && export LC_ALL=C.UTF-8

  # shellcheck disable=SC2086 # JAVA_OPTS is a list of words.
  exec "$java" "${options[@]}" ${JAVA_OPTS-} -cp "$classpath" "$main" "$@"
}
