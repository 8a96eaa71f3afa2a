import java.io.File;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.MiniDFSCluster;

/** A name node with WebHDFS on the given port, and one data node. Anyone may write under /open, and nowhere else. */
public class Hadoop {
  public static void main(String[] arguments) throws Exception {
    Configuration settings = new Configuration();
    settings.set("dfs.replication", "1");
    MiniDFSCluster cluster = new MiniDFSCluster.Builder(settings, new File("data").getAbsoluteFile())
        .nameNodeHttpPort(Integer.parseInt(arguments[0]))
        .build();
    cluster.getFileSystem().mkdirs(new Path("/open"));
    cluster.getFileSystem().setPermission(new Path("/open"), new FsPermission("777"));
    System.out.println("ready");
    Thread.currentThread().join();
  }
}
