using System.Net;
using System.Security.Cryptography;
using System.Text;
using System.Web;

namespace CD8Cluster.Runs.Watching;

/// <summary>Decides whether the head of an HTTP request may have the page.</summary>
internal static class PageRequest
{
    private static readonly string[] OwnHosts = ["127.0.0.1", "localhost", "[::1]"];

    public static HttpStatusCode Judge(string head, string token)
    {
        string[] lines = head.Split("\r\n");
        string[] hosts = [.. lines.Skip(1).Where(IsHostLine).Select(line => line["host:".Length..].Trim())];
        if (
            lines[0].Split(' ') is not [var method, ['/', ..] target, "HTTP/1.0" or "HTTP/1.1"]
            || hosts is not [var host]
        )
        {
            return HttpStatusCode.BadRequest;
        }

        string[] parts = target.Split('?', 2);
        string given = HttpUtility.ParseQueryString(parts.ElementAtOrDefault(1) ?? "")["token"] ?? "";
        bool hasToken = CryptographicOperations.FixedTimeEquals(
            Encoding.UTF8.GetBytes(given),
            Encoding.UTF8.GetBytes(token)
        );
        return (IsOwn(host) && hasToken, method, parts[0]) switch
        {
            (false, _, _) => HttpStatusCode.Forbidden,
            (_, not ("GET" or "HEAD"), _) => HttpStatusCode.MethodNotAllowed,
            (_, _, not "/") => HttpStatusCode.NotFound,
            _ => HttpStatusCode.OK,
        };
    }

    private static bool IsHostLine(string line) => line.StartsWith("host:", StringComparison.OrdinalIgnoreCase);

    // Another site can point its own name at loopback, but then names itself here. Any port passes, as a tunnel has its
    // own.
    private static bool IsOwn(string host)
    {
        int colon = host.LastIndexOf(':');
        bool hasPort = colon > 0 && host[(colon + 1)..].All(char.IsAsciiDigit);
        return OwnHosts.Contains(hasPort ? host[..colon] : host, StringComparer.OrdinalIgnoreCase);
    }
}
