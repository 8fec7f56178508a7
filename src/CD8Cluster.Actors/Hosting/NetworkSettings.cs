using System.Net;
using System.Net.Sockets;
using Akka.Configuration;
using CD8Cluster.Actors.Events;
using CD8Cluster.Actors.Security;

namespace CD8Cluster.Actors.Hosting;

/// <summary>A process's network options, read and checked before anything is opened.</summary>
internal sealed record NetworkSettings(
    HostPort? Listen,
    HostPort? Advertise,
    NodeCertificates? Certificates,
    bool Insecure,
    Config Config
)
{
    public TimeSpan Heartbeat => Config.GetTimeSpan("cd8.heartbeat-interval");

    public TimeSpan SilenceLimit => Config.GetTimeSpan("cd8.silence-limit");

    public string Scheme => Certificates is null ? "akka.tcp" : "akka.ssl.tcp";

    public static NetworkSettings From(PoolOptions options, IEventSink events)
    {
        if (options is { Insecure: true, CertsFolder: not null })
        {
            throw new BadInputException("--insecure and --certs contradict each other. Keep --certs to use TLS.");
        }

        HostPort? advertise = options.Advertise is null
            ? null
            : HostPort.Parse(options.Advertise, "--advertise", allowAnyPort: true);
        if (IPAddress.TryParse(advertise?.Host, out IPAddress? address) && HostPort.IsWildcard(address))
        {
            throw new BadInputException(
                $"--advertise is {advertise}, which nobody can dial. "
                    + "Give the name or address by which other nodes reach this one."
            );
        }

        return new(
            options.Listen is null ? null : HostPort.Parse(options.Listen, "--listen", allowAnyPort: true),
            advertise,
            options.CertsFolder is null ? null : NodeCertificates.Load(options.CertsFolder, events),
            options.Insecure,
            ClusterConfig.Load(options.ConfigFile)
        );
    }

    public void RequireTlsBeyondLoopback(IPAddress address, string what)
    {
        if (!IPAddress.IsLoopback(address) && Certificates is null && !Insecure)
        {
            throw new BadInputException(
                $"{what} goes beyond this machine, where anyone could read the data and forge results. "
                    + "Make certificates with `cd8 certs DIR` and add --certs DIR, "
                    + "or add --insecure on a network that you trust."
            );
        }
    }

    /// <summary>The address given by --listen, or null without one.</summary>
    public async Task<IPEndPoint?> ResolveListenAsync()
    {
        try
        {
            IPEndPoint? bind = Listen is null
                ? null
                : new(await Listen.ResolveAsync(CancellationToken.None), Listen.Port);
            RequireTlsBeyondLoopback(bind?.Address ?? IPAddress.Loopback, $"--listen {Listen}");
            return bind;
        }
        catch (SocketException error)
        {
            throw new BadInputException(
                $"--listen {Listen}: {error.Message}. Give a name or address of this machine.",
                error
            );
        }
    }
}
