package io.tempotrace.gateway.agent;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Finds the time daemons of a host in their usual places.
 *
 * @param root the file system's root
 * @param searchPath as in {@code $PATH}
 */
public record HostSources(Path root, String searchPath) {
  public List<Source> detect(int domain) {
    List<Source> sources = new ArrayList<>();
    Path socket = root.resolve("var/run/ptp4l");
    List<Path> logs = logs("ptp4l.log", "phc2sys.log", "ts2phc.log").toList();
    if (Files.exists(socket)) {
      program("pmc").ifPresent(pmc -> sources.add(PolledTool.pmc(pmc, socket, domain)));
      logs = logs.isEmpty() ? logs("syslog", "messages").limit(1).toList() : logs;
    }
    logs.forEach(log -> sources.add(new FollowedFile(log)));
    program("chronyc")
        .<Source>map(PolledTool::chronyc)
        .or(() -> logs("chrony/tracking.log").findFirst().map(FollowedFile::new))
        .ifPresent(sources::add);
    return sources;
  }

  /** pmc lives in sbin, which is often not on a user's path. */
  public Optional<Path> program(String name) {
    return Stream.concat(
            Stream.of(searchPath.split(File.pathSeparator, -1))
                .map(Path::of)
                .filter(Path::isAbsolute),
            Stream.of("usr/sbin", "usr/local/sbin").map(root::resolve))
        .map(folder -> folder.resolve(name))
        .filter(file -> Files.isRegularFile(file) && Files.isExecutable(file))
        .findFirst();
  }

  public boolean inputIsPipe() {
    try {
      return Files.readSymbolicLink(root.resolve("proc/self/fd/0")).toString().startsWith("pipe:");
    } catch (IOException e) {
      return false;
    }
  }

  private Stream<Path> logs(String... names) {
    return Stream.of(names).map(root.resolve("var/log")::resolve).filter(Files::isReadable);
  }
}
