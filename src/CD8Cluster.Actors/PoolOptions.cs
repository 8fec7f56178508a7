namespace CD8Cluster.Actors;

internal sealed record PoolOptions
{
    public const int MostThreads = 4096, LargestBlockSize = 1 << 24;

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

    /// <summary>Draws in each call of a kernel, in place of a size chosen from measured speed.</summary>
    public int? BlockSize { get; init; }
}

/// <summary>What a pool has to say. Called from any thread.</summary>
internal interface IPoolEvents
{
    /// <summary>For the log file only.</summary>
    void Log(string line);

    /// <summary>For standard error and the log: the listening address, joins and losses.</summary>
    void Notice(string line);

    /// <summary>For standard error and the log.</summary>
    void Warn(string line);

    /// <summary>A warning that bears on the results, and is kept with them.</summary>
    void Record(string line);
}
