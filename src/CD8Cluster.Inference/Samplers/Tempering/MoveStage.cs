using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Samplers.Tempering;

/// <summary>
/// One round of MCMC for a whole population. <paramref name="Chances"/> are those of the moves of the
/// <see cref="MoveMenu"/>.
/// </summary>
internal sealed record MoveStage(string Label, double Temperature, int Steps, double[] Chances, ParticleSet Particles)
    : Stage<MoveRow>(Label)
{
    public const string KindName = "move";

    public override string Kind => KindName;

    public override int SolvesPerDraw => Steps;

    /// <summary>
    /// What is tempered from, if not the prior. The chances are then those of a <see cref="ReferenceMover"/>.
    /// </summary>
    public Mixture? Reference { get; init; }

    /// <summary>With a reference, the points that shape the moves of the menu.</summary>
    public double[][] Guides { get; init; } = [];

    public override IStageInputs? Inputs => Particles.Inputs;

    public static Stage Read(string label, StageFields fields)
    {
        Mixture? reference = fields.Numbers.ContainsKey("guides") ? Mixture.Read(fields) : null;
        return new MoveStage(
            label,
            fields.Number("temperature"),
            (int)fields.Number("steps"),
            fields.Numbers["chances"],
            ParticleSet.Read(fields)
        )
        {
            Reference = reference,
            Guides = reference is null ? [] : fields.Table("guides"),
        };
    }

    public override Stage WithoutInputs() => this with { Particles = Particles.OnlyGuides() };

    public override void Write(StageFields fields)
    {
        fields.Add("temperature", Temperature);
        fields.Add("steps", Steps);
        fields.Add("chances", Chances);
        Particles.Write(fields);
        if (Reference is not null)
        {
            Reference.Write(fields);
            fields.AddTable("guides", Guides);
        }
    }

    public override RowLayout<MoveRow> Layout(StudyModel model) =>
        new(MoveRow.Width(model.Problem.DrawWidth), row => new(row));

    public override Func<IDrawMapper> Open(StageContext context)
    {
        CompiledProblem problem = context.Problem;
        if (Reference is { } reference)
        {
            var menu = new MoveMenu(Guides);
            return () => new MoveMapper(problem, context.Key, this, new ReferenceMover(reference, menu));
        }

        MoveMenu[] menus = [MenuFor(parity: 0), MenuFor(parity: 1)];
        return () => new MoveMapper(problem, context.Key, this, new PriorMover(menus, problem.Prior.Count));
    }

    private MoveMenu MenuFor(int parity) => new([.. Particles.GuidesFor(parity).Select(particle => particle.Z)]);
}

/// <summary>A particle during and after its moves.</summary>
internal readonly struct MoveRow(Memory<double> values)
{
    // Journals hold this many cells for counts of solves. Statuses s + 8 and s + 16 share the cell of status s, each in
    // units above any count of the one before.
    private const int StatusCount = 8;
    private const int UnitBits = 20;
    private const long StatusUnit = 1 << UnitBits;

    /// <summary>
    /// How many statuses a row can count. A third count can round off the first, so only the cells of the two statuses
    /// that are no failures may hold one.
    /// </summary>
    public const int MaxStatuses = (2 * StatusCount) + 2;

    private const int FirstStatus = 2;
    private const int FirstJump = FirstStatus + StatusCount;

    public ref double Index => ref values.Span[0];

    public ref double LogLikelihood => ref values.Span[1];

    /// <summary>The summed squares of its accepted jumps, by each move of the menu.</summary>
    public Span<double> SquaredJumps => values.Span.Slice(FirstJump, MoveMenu.Count);

    public Span<double> Z => values.Span[(FirstJump + MoveMenu.Count)..];

    private Span<double> Solves => values.Span.Slice(FirstStatus, StatusCount);

    public static int Width(int parameters) => FirstJump + MoveMenu.Count + parameters;

    /// <summary>
    /// Whatever follows the first <paramref name="size"/> entries of Z is the donors' log-likelihoods.
    /// </summary>
    public Particle ToParticle(int size) =>
        new(LogLikelihood, Z[..size].ToArray()) { DonorLogLikelihoods = Z[size..].ToArray() };

    public void CountSolve(SolveStatus status) => Solves[(int)status % StatusCount] += UnitOf(status);

    public long Failures(SolveStatus status) =>
        status.IsFailure() ? (long)Solves[(int)status % StatusCount] / UnitOf(status) % StatusUnit : 0;

    private static long UnitOf(SolveStatus status) => 1L << (UnitBits * ((int)status / StatusCount));
}
