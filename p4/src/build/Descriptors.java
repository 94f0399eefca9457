import com.google.protobuf.DescriptorProtos.FileDescriptorSet;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;

/**
 * Writes P4Runtime's descriptors to a file, from which the build generates the messages. ONOS's jar
 * has no .proto files, and its own classes fail on protobuf 4 when they parse text.
 */
public final class Descriptors {
  public static void main(String[] arguments) throws IOException {
    byte[] set =
        FileDescriptorSet.newBuilder()
            .addFile(p4.config.v1.P4Types.getDescriptor().toProto())
            .addFile(p4.config.v1.P4InfoOuterClass.getDescriptor().toProto())
            .addFile(p4.v1.P4DataOuterClass.getDescriptor().toProto())
            .addFile(p4.v1.P4RuntimeOuterClass.getDescriptor().toProto())
            .build()
            .toByteArray();
    Path file = Path.of(arguments[0]);
    // Left alone if it is the same, so that nothing is compiled again.
    if (!Files.exists(file) || !Arrays.equals(set, Files.readAllBytes(file))) {
      Files.createDirectories(file.getParent());
      Files.write(file, set);
    }
  }
}
