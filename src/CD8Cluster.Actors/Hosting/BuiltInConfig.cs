using Akka.Configuration;

namespace CD8Cluster.Actors.Hosting;

/// <summary>The files of cluster-config/, as they were when the product was built.</summary>
internal static class BuiltInConfig
{
    public static Config Read(string name)
    {
        using var reader = new StreamReader(typeof(BuiltInConfig).Assembly.GetManifestResourceStream(name)!);
        return ConfigurationFactory.ParseString(reader.ReadToEnd());
    }
}
