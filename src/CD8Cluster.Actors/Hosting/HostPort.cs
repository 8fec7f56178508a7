using System.Globalization;
using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;

namespace CD8Cluster.Actors.Hosting;

/// <summary>A name or IP address, without brackets, and a port.</summary>
internal sealed record HostPort(string Host, int Port)
{
    /// <summary>As Akka and URLs write it.</summary>
    public string BracketedHost => Host.Contains(':', StringComparison.Ordinal) ? $"[{Host}]" : Host;

    public static HostPort Parse(string text, string option, bool allowAnyPort)
    {
        int colon = text.LastIndexOf(':');
        string host = colon < 0 ? "" : text[..colon];
        bool isBracketed = host is ['[', .., ']'];
        host = isBracketed ? host[1..^1] : host;
        UriHostNameType kind = Uri.CheckHostName(host);
        if (
            kind == UriHostNameType.Unknown
            || !host.All(char.IsAscii)
            || isBracketed != (kind == UriHostNameType.IPv6)
            || !ushort.TryParse(
                text.AsSpan(colon + 1),
                NumberStyles.None,
                CultureInfo.InvariantCulture,
                out ushort port
            )
            || (port == 0 && !allowAnyPort)
        )
        {
            throw new BadInputException(
                $"{option} is '{text}', but must be HOST:PORT with a port from {(allowAnyPort ? 0 : 1)} to 65535, "
                    + "such as 127.0.0.1:4053, node7:4053 or [::1]:4053."
            );
        }

        return new(
            IPAddress.TryParse(host, out IPAddress? address) ? address.ToString() : host.ToLowerInvariant(),
            port
        );
    }

    public static IPEndPoint AnyLoopbackPort(IPAddress ofFamily) =>
        new(ofFamily.AddressFamily == AddressFamily.InterNetwork ? IPAddress.Loopback : IPAddress.IPv6Loopback, 0);

    public static bool IsWildcard(IPAddress address) =>
        address.Equals(IPAddress.Any) || address.Equals(IPAddress.IPv6Any);

    /// <summary>The address that other machines most likely know this one by.</summary>
    public static IPAddress OfThisMachine(AddressFamily family)
    {
        IEnumerable<IPAddress> addresses =
            from card in NetworkInterface.GetAllNetworkInterfaces()
            where card.OperationalStatus != OperationalStatus.Down
            let properties = card.GetIPProperties()
            orderby properties.GatewayAddresses.Count > 0 descending
            from unicast in properties.UnicastAddresses
            select unicast.Address;
        IPAddress loopback = family == AddressFamily.InterNetwork ? IPAddress.Loopback : IPAddress.IPv6Loopback;
        return addresses.FirstOrDefault(IsReachable, loopback);

        bool IsReachable(IPAddress address) =>
            address.AddressFamily == family && !IPAddress.IsLoopback(address) && !address.IsIPv6LinkLocal;
    }

    /// <summary>Prefers IPv4, as Akka does. Throws <see cref="SocketException"/> for an unknown name.</summary>
    public async Task<IPAddress> ResolveAsync(CancellationToken cancellation) =>
        IPAddress.TryParse(Host, out IPAddress? address)
            ? address
            : (await Dns.GetHostAddressesAsync(Host, cancellation)).MinBy(found =>
                found.AddressFamily != AddressFamily.InterNetwork
            ) ?? throw new SocketException((int)SocketError.HostNotFound);

    public override string ToString() => $"{BracketedHost}:{Port}";
}
