namespace CD8Cluster.Actors;

internal sealed record PoolOptions
{
    public const int MaxThreads = 4096;
    public const int MaxBlockSize = 1 << 24;

    /// <summary>Worker threads in this process. With none it only coordinates.</summary>
    public int Threads { get; init; } = Environment.ProcessorCount;

    /// <summary>HOST:PORT to bind. Without it there is no remoting. Port 0 picks a free one.</summary>
    public string? Listen { get; init; }

    /// <summary>HOST:PORT that others dial, where that is not the bound address.</summary>
    public string? Advertise { get; init; }

    public string? CertsFolder { get; init; }

    public bool Insecure { get; init; }

    /// <summary>HOCON that overrides the built-in configuration.</summary>
    public string? ConfigFile { get; init; }

    /// <summary>Draws in each call of a mapper, in place of a size chosen from measured speed.</summary>
    public int? BlockSize { get; init; }
}
