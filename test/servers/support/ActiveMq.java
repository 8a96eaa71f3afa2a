import java.util.List;
import org.apache.activemq.broker.*;
import org.apache.activemq.command.Message;
import org.apache.activemq.security.*;

/** ActiveMQ with STOMP on the given port, its store on disk, one user, and queues that nobody may write to. */
public class ActiveMq {
  public static void main(String[] arguments) throws Exception {
    BrokerPlugin login =
        new SimpleAuthenticationPlugin(List.of(new AuthenticationUser("bridge", "right-horse", "users")));
    BrokerPlugin rules = next -> new BrokerFilter(next) {
      @Override
      public void send(ProducerBrokerExchange exchange, Message message) throws Exception {
        if (message.getDestination().getPhysicalName().endsWith("forbidden"))
          throw new SecurityException("User bridge is not authorized to write to: " + message.getDestination());
        super.send(exchange, message);
      }
    };
    BrokerService broker = new BrokerService();
    broker.setUseJmx(false);
    broker.setAdvisorySupport(false);
    broker.setPlugins(new BrokerPlugin[] {login, rules});
    broker.addConnector("stomp://127.0.0.1:" + arguments[0]);
    broker.start();
    System.out.println("ready");
    broker.waitUntilStopped();
  }
}
