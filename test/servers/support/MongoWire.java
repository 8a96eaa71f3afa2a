import de.bwaldvogel.mongo.MongoServer;
import de.bwaldvogel.mongo.backend.memory.MemoryBackend;
import de.bwaldvogel.mongo.bson.Document;
import de.bwaldvogel.mongo.exception.MongoServerError;
import io.netty.channel.Channel;

/** A server that speaks MongoDB's wire protocol. It has no accounts, so it refuses every login as MongoDB would. */
public class MongoWire {
  public static void main(String[] arguments) throws Exception {
    MemoryBackend backend = new MemoryBackend() {
      @Override
      public Document handleCommand(Channel channel, String database, String command, Document query) {
        if (command.equals("saslStart")) throw new MongoServerError(18, "AuthenticationFailed", "Authentication failed.");
        if (command.equals("createIndexes")) System.out.println(query);
        return super.handleCommand(channel, database, command, query);
      }
    };
    new MongoServer(backend).bind("127.0.0.1", Integer.parseInt(arguments[0]));
    System.out.println("ready");
    Thread.currentThread().join();
  }
}
