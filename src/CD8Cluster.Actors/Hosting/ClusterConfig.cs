using System.Reflection;
using Akka.Actor;
using Akka.Configuration;
using Akka.Configuration.Hocon;
using CD8Cluster.Models;

namespace CD8Cluster.Actors.Hosting;

/// <summary>The files of cluster-config/ as they were when the product was built, under a user's overrides.</summary>
internal static class ClusterConfig
{
    private const int LeastFrameBytes = 128_000;

    // An override of these would be ignored, or would undo what keeps a cluster closed and alive.
    private static readonly string[] FixedPrefixes =
    [
        "akka.actor.provider",
        "akka.actor.serializ",
        "akka.coordinated-shutdown.",
        "akka.cluster.downing-provider-class",
        "akka.cluster.seed-nodes",
        "akka.loggers",
        "akka.stdout-",
        "akka.remote.enabled-transports",
        "akka.remote.dot-netty.tcp.enable-ssl",
        "akka.remote.dot-netty.tcp.ssl.",
        "akka.remote.dot-netty.tcp.hostname",
        "akka.remote.dot-netty.tcp.port",
        "akka.remote.dot-netty.tcp.public-",
        "akka.remote.dot-netty.tcp.cd8-",
        "akka.remote.dot-netty.tcp.transport-class",
        "cd8.as-",
    ];

    public static Config Local() => Resource(typeof(ClusterConfig).Assembly, "local.conf");

    public static Config Load(string? overrideFile)
    {
        Config builtIn = Resource(typeof(ClusterConfig).Assembly, "cluster.conf").WithFallback(Local());
        if (overrideFile is null)
        {
            return builtIn;
        }

        try
        {
            Config overrides = ConfigurationFactory.ParseString(File.ReadAllText(overrideFile));
            Config config = overrides.WithFallback(builtIn);
            if ((KeyFlaw(overrides, builtIn) ?? ValueFlaw(config)) is { } flaw)
            {
                throw new BadInputException($"{overrideFile}: {flaw}");
            }

            return config;
        }
        catch (Exception error) when (error is not BadInputException)
        {
            // The HOCON parser has no exception type of its own.
            throw new BadInputException(
                $"--cluster-config {overrideFile} cannot be read as HOCON: "
                    + $"{error.Message} See cluster-config/override.example.conf.",
                error
            );
        }
    }

    private static string? KeyFlaw(Config overrides, Config builtIn)
    {
        Config[] references =
        [
            builtIn,
            Resource(typeof(ActorSystem).Assembly, "Akka.Configuration.akka.conf"),
            Resource(typeof(Akka.Remote.RemoteSettings).Assembly, "Akka.Remote.Configuration.Remote.conf"),
            Resource(typeof(Akka.Cluster.Cluster).Assembly, "Akka.Cluster.Configuration.Cluster.conf"),
        ];
        HashSet<string> known = [.. references.SelectMany(reference => Keys(reference.Root, ""))];
        foreach (string key in Keys(overrides.Root, ""))
        {
            if (FixedPrefixes.Any(prefix => key.StartsWith(prefix, StringComparison.Ordinal)))
            {
                return $"{key} cannot be overridden. Addresses and TLS are set by --listen, "
                    + "--advertise and --certs; the rest keeps the cluster safe.";
            }

            if (!known.Contains(key))
            {
                return $"'{key}' is not a setting of cd8 or Akka.{Suggestions.For(key, known)}";
            }
        }

        return null;
    }

    private static string? ValueFlaw(Config config)
    {
        TimeSpan heartbeat = config.GetTimeSpan("cd8.heartbeat-interval");
        TimeSpan silence = config.GetTimeSpan("cd8.silence-limit");
        if (heartbeat < TimeSpan.FromMilliseconds(50) || silence < 4 * heartbeat || silence > TimeSpan.FromDays(1))
        {
            return $"cd8.heartbeat-interval is {heartbeat.TotalSeconds} s and cd8.silence-limit is "
                + $"{silence.TotalSeconds} s. "
                + "The first must be 50 ms or more, and the second from four times that to a day.";
        }

        long? frameBytes = config.GetByteSize("akka.remote.dot-netty.tcp.maximum-frame-size");
        return frameBytes >= LeastFrameBytes
            ? null
            : $"maximum-frame-size is {frameBytes} bytes, "
                + $"but Akka would drop cd8's messages unless it is {LeastFrameBytes} or more.";
    }

    private static IEnumerable<string> Keys(HoconValue value, string path)
    {
        if (value.IsObject())
        {
            return value
                .GetObject()
                .Items.SelectMany(item => Keys(item.Value, path.Length == 0 ? item.Key : $"{path}.{item.Key}"));
        }

        return path.Length == 0 ? [] : [path];
    }

    private static Config Resource(Assembly assembly, string name)
    {
        using var reader = new StreamReader(assembly.GetManifestResourceStream(name)!);
        return ConfigurationFactory.ParseString(reader.ReadToEnd());
    }
}
