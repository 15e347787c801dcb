// The SPARQL Protocol over Jena's query engine and an in-memory dataset, on loopback.
// Debian packages the engine but not Fuseki. Usage: java JenaServer.java DATA PORT [writable]

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.Executors;
import org.apache.jena.query.Dataset;
import org.apache.jena.query.DatasetFactory;
import org.apache.jena.query.Query;
import org.apache.jena.query.QueryExecution;
import org.apache.jena.query.QueryExecutionFactory;
import org.apache.jena.query.QueryFactory;
import org.apache.jena.query.QueryParseException;
import org.apache.jena.query.ResultSetFormatter;
import org.apache.jena.riot.RDFDataMgr;
import org.apache.jena.system.Txn;
import org.apache.jena.update.UpdateAction;

public class JenaServer {
    static Dataset dataset;
    static boolean writable;

    public static void main(String[] arguments) throws IOException {
        System.setProperty("sun.net.httpserver.nodelay", "true");
        dataset = DatasetFactory.createTxnMem();
        writable = arguments.length > 2;
        Txn.executeWrite(dataset, () -> RDFDataMgr.read(dataset, arguments[0]));
        var address = new InetSocketAddress("127.0.0.1", Integer.parseInt(arguments[1]));
        var server = HttpServer.create(address, 0);
        server.createContext("/sparql", JenaServer::reply);
        server.setExecutor(Executors.newFixedThreadPool(4));
        server.start();
    }

    static void reply(HttpExchange exchange) throws IOException {
        var body = new ByteArrayOutputStream();
        int status = 200;
        try {
            var form = form(new String(exchange.getRequestBody().readAllBytes()));
            if (form.containsKey("query")) {
                Txn.executeRead(dataset, () -> query(QueryFactory.create(form.get("query")), body));
                exchange.getResponseHeaders().set("Content-Type", "application/sparql-results+json");
            } else if (writable) {
                Txn.executeWrite(dataset, () -> UpdateAction.parseExecute(form.get("update"), dataset));
            } else {
                status = 403;
            }
        } catch (RuntimeException error) {
            status = error instanceof QueryParseException ? 400 : 500;
            body.reset();
            body.write(error.toString().getBytes(StandardCharsets.UTF_8));
        }
        exchange.sendResponseHeaders(status, body.size() == 0 ? -1 : body.size());
        body.writeTo(exchange.getResponseBody());
        exchange.close();
    }

    static void query(Query query, ByteArrayOutputStream body) {
        try (QueryExecution execution = QueryExecutionFactory.create(query, dataset)) {
            if (query.isAskType()) {
                ResultSetFormatter.outputAsJSON(body, execution.execAsk());
            } else {
                ResultSetFormatter.outputAsJSON(body, execution.execSelect());
            }
        }
    }

    static Map<String, String> form(String text) {
        var fields = new HashMap<String, String>();
        for (String field : text.split("&")) {
            String[] parts = field.split("=", 2);
            fields.put(parts[0], URLDecoder.decode(parts[parts.length - 1], StandardCharsets.UTF_8));
        }
        return fields;
    }
}
