using System.Net;
using System.Security.Cryptography;
using Akka.Actor;
using Akka.Configuration;

namespace CD8Cluster.Actors.Hosting;

/// <summary>A node's place in the star: where it listens, what it is called, and whom it dials.</summary>
/// <param name="Bind">Where it listens.</param>
/// <param name="Name">Its address in Akka. Port 0 stands for the one that it listens on.</param>
/// <param name="Hub">The coordinator, or null for the coordinator itself.</param>
internal sealed record NodeRole(IPEndPoint Bind, HostPort Name, Address? Hub)
{
    /// <summary>No real host can have a name that ends so.</summary>
    public const string WorkerSuffix = ".invalid";

    public static NodeRole Coordinator(IPEndPoint bind, HostPort? advertise)
    {
        IPAddress own = HostPort.IsWildcard(bind.Address) ? HostPort.OfThisMachine(bind.AddressFamily) : bind.Address;
        return new(bind, advertise ?? new(own.ToString(), 0), Hub: null);
    }

    /// <summary>
    /// Its name is new, since Akka admits nobody at the address of a member that has not been cleared away. The name
    /// sorts after the coordinator's, since Akka makes the first member the leader, which does that clearing. It
    /// serves for one connection only: Akka will not answer over a second from the same name, but dials back.
    /// </summary>
    public static NodeRole Worker(Address coordinator, IPEndPoint bind)
    {
        string late = new('z', 1 + coordinator.Host!.TakeWhile(letter => letter == 'z').Count());
        string unique = RandomNumberGenerator.GetHexString(14, lowercase: true);
        return new(bind, new($"{late}-{unique}{WorkerSuffix}", 1), coordinator);
    }

    /// <summary>What follows from the role comes before the user's overrides, and its defaults come after.</summary>
    public Config Over(NetworkSettings settings)
    {
        string own = $$"""
            akka.remote.dot-netty.tcp {
              hostname = "{{Bind.Address}}"
              port = {{Bind.Port}}
              public-hostname = "{{Name.Host}}"
              public-port = {{Name.Port}}
              enable-ssl = {{(settings.Certificates is null ? "off" : "on")}}
              cd8-dials = "{{Hub?.HostAndPort()}}"
            }
            """;

        // The coordinator's connections outlast its patience, so that it is the cluster that gives a worker up.
        TimeSpan connectionPause = settings.SilenceLimit * (Hub is null ? 2 : 1);
        string defaults = $"""
            akka.cluster.failure-detector.heartbeat-interval = {Milliseconds(2 * settings.Heartbeat)}
            akka.cluster.failure-detector.acceptable-heartbeat-pause = {Milliseconds(settings.SilenceLimit)}
            akka.remote.transport-failure-detector.heartbeat-interval = {Milliseconds(4 * settings.Heartbeat)}
            akka.remote.transport-failure-detector.acceptable-heartbeat-pause = {Milliseconds(connectionPause)}
            """;
        return ConfigurationFactory
            .ParseString(own)
            .WithFallback(settings.Config.GetConfig(Hub is null ? "cd8.as-coordinator" : "cd8.as-worker"))
            .WithFallback(settings.Config)
            .WithFallback(ConfigurationFactory.ParseString(defaults));
    }

    private static string Milliseconds(TimeSpan time) => $"{(long)time.TotalMilliseconds} ms";
}
