import java.lang.reflect.Field;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import software.amazon.dynamodb.services.local.main.ServerRunner;
import software.amazon.dynamodb.services.local.server.DynamoDBProxyServer;

/**
 * Starts DynamoDB Local with three things that it has no flag for: it listens on loopback only,
 * it has its data folder to itself, and it ends with its parent, even one that was killed.
 *
 * <p>Arguments: a lock file, then DynamoDB Local's own.
 */
public class LoopbackDynamoDb {
  private static final int FOLDER_IN_USE = 3;
  private static FileLock lock;

  public static void main(String[] arguments) throws Exception {
    lockOrExit(Path.of(arguments[0]));
    DynamoDBProxyServer dynamoDb =
        ServerRunner.createServerFromCommandLineArgs(
            Arrays.copyOfRange(arguments, 1, arguments.length));
    Field jetty = DynamoDBProxyServer.class.getDeclaredField("server");
    jetty.setAccessible(true);
    ((ServerConnector) ((Server) jetty.get(dynamoDb)).getConnectors()[0]).setHost("127.0.0.1");
    dynamoDb.start();

    // The parent never writes; its end closes the pipe. SQLite has committed all that was answered.
    System.in.read();
    Runtime.getRuntime().halt(0);
  }

  /** Waits a little, since the previous owner may be on its way out. */
  private static void lockOrExit(Path file) throws Exception {
    FileChannel channel = FileChannel.open(file, StandardOpenOption.CREATE, StandardOpenOption.WRITE);
    for (int attempt = 0; (lock = channel.tryLock()) == null; attempt++) {
      if (attempt == 30) System.exit(FOLDER_IN_USE);
      Thread.sleep(100);
    }
  }
}
