using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Stages;

/// <summary>What a job does with a study. List a new kind in <see cref="StageCodec"/>.</summary>
/// <param name="Label">Tells one model's jobs apart, and seeds their random streams.</param>
internal abstract record Stage(string Label)
{
    /// <summary>Names the kind of stage on the wire and in journals, so it never changes.</summary>
    public abstract string Kind { get; }

    public string Model { get; init; } = "";

    /// <summary>The default stands for the model's own.</summary>
    public Accuracy Accuracy { get; init; }

    /// <summary>Data that stand in for the study's, laid out like <see cref="CompiledProblem.Data"/>.</summary>
    public double[]? SimulatedData { get; init; }

    /// <summary>A stage that states its limits never finds the longer journal of a job with other limits.</summary>
    public JobLimits? Limits { get; init; }

    /// <summary>For showing progress, where it is one of many jobs in a row. It is not encoded.</summary>
    public JobPlace? Place { get; init; }

    /// <summary>For reporting speed, where an index stands for a chain of simulations.</summary>
    public virtual int SolvesPerDraw => 1;

    /// <summary>The tolerance of a stage that would wait for ever if no draw could meet it.</summary>
    public virtual double? FixedTolerance => null;

    /// <summary>
    /// Picks this stage's rows from those of a run at a larger tolerance; null where they must be made afresh.
    /// </summary>
    public virtual Predicate<ReadOnlyMemory<double>>? InheritedRows => null;

    public virtual IStageInputs? Inputs => null;

    /// <summary>The stage as a node is sent it.</summary>
    public virtual Stage WithoutInputs() => this;

    /// <summary>The stage that names its journal: itself, less anything that only makes it quicker.</summary>
    public virtual Stage Journalled() => this;

    /// <summary>Prepares what threads share, and returns the way to make each thread's mapper.</summary>
    public abstract Func<IDrawMapper> Open(StageContext context);

    public abstract void Write(StageFields fields);
}

/// <summary>A stage whose rows are read as <typeparamref name="TRow"/>.</summary>
internal abstract record Stage<TRow>(string Label) : Stage(Label)
{
    public abstract RowLayout<TRow> Layout(StudyModel model);
}

/// <summary>How many numbers a row has, and how to name them.</summary>
internal sealed record RowLayout<TRow>(int Width, Func<Memory<double>, TRow> Read);

/// <summary>A job ends at this many draws or this many rows, whichever comes first.</summary>
internal readonly record struct JobLimits(long Draws, long Rows = long.MaxValue)
{
    /// <summary>The job returns after this many draws, unfinished, and its caller is to run it again.</summary>
    public long? PauseAt { get; init; }

    public bool AreMetBy(JobProgress progress) => progress.Draws >= Draws || progress.Rows >= Rows;
}
