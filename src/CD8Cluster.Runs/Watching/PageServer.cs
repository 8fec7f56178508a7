using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Text;

namespace CD8Cluster.Runs.Watching;

/// <summary>
/// Serves one page on loopback, to those who have its token. Kestrel would need a second runtime on every node, and
/// HttpListener answers to one host name only, and on Windows opens its port to the network.
/// </summary>
internal sealed class PageServer : IDisposable
{
    private const int MaxHeadBytes = 32 << 10;
    private const int MaxConnections = 64;
    private static readonly TimeSpan HeadLimit = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan AnswerLimit = TimeSpan.FromSeconds(30);

    private readonly string token = RandomNumberGenerator.GetHexString(32, lowercase: true);
    private readonly TcpListener listener;
    private readonly Func<string> page;
    private int connections;

    /// <summary>Port 0 picks a free one.</summary>
    public PageServer(int port, Func<string> page)
    {
        this.page = page;
        listener = new(IPAddress.Loopback, port);
        try
        {
            listener.Start();
        }
        catch (SocketException error)
        {
            throw new BadInputException(
                $"Cannot listen on port {port}: {error.Message}. Choose another --port, or leave it out.",
                error
            );
        }
    }

    public string Address => $"http://{listener.LocalEndpoint}/?token={token}";

    public async Task ServeAsync(CancellationToken cancellation)
    {
        while (!cancellation.IsCancellationRequested)
        {
            Task<Socket> accepting = listener.AcceptSocketAsync(cancellation).AsTask();
            await ((Task)accepting).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (accepting.IsCompletedSuccessfully)
            {
                _ = Task.Run(() => AnswerAsync(accepting.Result), CancellationToken.None);
            }
        }
    }

    public void Dispose() => listener.Dispose();

    // Empty if it is too long or is cut short.
    private static async Task<string> ReadHeadAsync(NetworkStream stream)
    {
        using var limit = new CancellationTokenSource(HeadLimit);
        byte[] bytes = new byte[MaxHeadBytes];
        for (int filled = 0, read = 1; read > 0 && filled < bytes.Length; )
        {
            filled += read = await stream.ReadAsync(bytes.AsMemory(filled), limit.Token);
            if (bytes.AsSpan(0, filled).IndexOf("\r\n\r\n"u8) is >= 0 and int end)
            {
                return Encoding.Latin1.GetString(bytes, 0, end);
            }
        }

        return "";
    }

    private static string HeadOf(HttpStatusCode status, int length) =>
        $"HTTP/1.1 {(int)status} {status}\r\n"
        + $"Content-Type: text/{(status == HttpStatusCode.OK ? "html" : "plain")}; charset=utf-8\r\n"
        + $"Content-Length: {length}\r\n"
        + "Allow: GET, HEAD\r\n"
        + "Cache-Control: no-store\r\n"
        + "Referrer-Policy: no-referrer\r\n"
        + "X-Content-Type-Options: nosniff\r\n"
        + "X-Frame-Options: DENY\r\n"
        + "Connection: close\r\n\r\n";

    private async Task AnswerAsync(Socket socket)
    {
        await using var stream = new NetworkStream(socket, ownsSocket: true);
        try
        {
            if (Interlocked.Increment(ref connections) <= MaxConnections)
            {
                string head = await ReadHeadAsync(stream);
                (HttpStatusCode status, string text) = Answer(PageRequest.Judge(head, token));
                byte[] body = Encoding.UTF8.GetBytes(text);
                using var limit = new CancellationTokenSource(AnswerLimit);
                await stream.WriteAsync(Encoding.ASCII.GetBytes(HeadOf(status, body.Length)), limit.Token);
                await stream.WriteAsync(head.StartsWith("HEAD ", StringComparison.Ordinal) ? [] : body, limit.Token);
            }
        }
        catch (Exception error) when (error is IOException or OperationCanceledException)
        {
            // The browser has gone, or is too slow.
        }
        finally
        {
            Interlocked.Decrement(ref connections);
        }
    }

    private (HttpStatusCode Status, string Text) Answer(HttpStatusCode status)
    {
        try
        {
            return (
                status,
                status == HttpStatusCode.OK
                    ? page()
                    : "Open the whole address that `cd8 watch` printed, token included.\n"
            );
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            return (HttpStatusCode.ServiceUnavailable, $"The folder cannot be shown just now: {error.Message}\n");
        }
    }
}
