namespace CD8Cluster.Actors.Events;

/// <summary>Who needs to hear of an event.</summary>
internal enum EventLevel
{
    /// <summary>The live display alone.</summary>
    Progress,

    /// <summary>The log alone.</summary>
    Detail,

    /// <summary>The user and the log.</summary>
    Notice,

    Warning,

    /// <summary>A warning that bears on the results, and is kept with them.</summary>
    Caveat,

    /// <summary>Why a command ends without doing its work.</summary>
    Error,
}

/// <summary>
/// Something that happened in a run or its pool. The log, the terminal and the progress display are drawn from these.
/// </summary>
internal abstract record RunEvent(EventLevel Level)
{
    /// <summary>The event in a sentence or two.</summary>
    public abstract string Text { get; }

    /// <summary>As a log shows it.</summary>
    public string Line => Level >= EventLevel.Warning ? $"warning: {Text}" : Text;

    public static string Plural(int count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";
}

/// <summary>Hears of events, from any thread.</summary>
internal interface IEventSink
{
    void Emit(RunEvent happened);
}
