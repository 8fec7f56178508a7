using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Prediction;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Sensitivity;

/// <summary>
/// Saltelli's design: each point is a draw A, a draw B, and A with each parameter in turn taken from B.
/// </summary>
/// <param name="Label">Names the job.</param>
/// <param name="Quantities">Their expressions.</param>
/// <param name="Until">Peaks are sought from time 0 to this.</param>
/// <param name="Plain">This many of the first quantities are kept as they are.</param>
/// <param name="Loadings">The rest are projected on these, one component after another.</param>
/// <param name="IsMixed">False to solve only the draw A of each point.</param>
/// <param name="Points">The size of the design.</param>
internal sealed record SobolStage(
    string Label,
    IReadOnlyList<string> Quantities,
    double Until,
    int Plain,
    double[] Loadings,
    bool IsMixed,
    int Points
) : Stage<SobolRow>(Label)
{
    public const string KindName = "sobol";

    public override string Kind => KindName;

    public int Outputs => Plain + (Loadings.Length == 0 ? 0 : Loadings.Length / (Quantities.Count - Plain));

    public static Stage Read(string label, StageFields fields) =>
        new SobolStage(
            label,
            fields.Words,
            fields.Number("until"),
            (int)fields.Number("plain"),
            fields.Numbers["loadings"],
            fields.Number("mixed") != 0,
            (int)fields.Number("points")
        );

    public override void Write(StageFields fields)
    {
        fields.Words = Quantities;
        fields.Add("until", Until);
        fields.Add("plain", Plain);
        fields.Add("loadings", Loadings);
        fields.Add("mixed", IsMixed ? 1 : 0);
        fields.Add("points", Points);
    }

    public int SolvesPerPoint(Readout readout) => IsMixed ? readout.UsedParameters.Length + 2 : 1;

    public override RowLayout<SobolRow> Layout(StudyModel model) =>
        new(1 + (SolvesPerPoint(Readout.Of(model, Quantities)) * Outputs), row => new(row, Outputs));

    public override Func<IDrawMapper> Open(StageContext context)
    {
        var plan = new SobolPlan(this, context.Model, context.Key);
        var compiled = new CompiledReadout(plan.Readout, Until, context.Solver);
        return () => new SobolMapper(plan, compiled, context.Key);
    }
}

/// <summary>A Sobol stage, read against one model.</summary>
internal sealed class SobolPlan
{
    public SobolPlan(SobolStage stage, StudyModel model, StreamKey key)
    {
        Stage = stage;
        Readout = Readout.Of(model, stage.Quantities);
        Prior = new(model.Problem.Parameters);
        Design = new(2 * Varied.Length, key);
    }

    public SobolStage Stage { get; }

    public Readout Readout { get; }

    public JointPrior Prior { get; }

    public int[] Varied => Readout.UsedParameters;

    /// <summary>Dimension 2i places the i-th varied parameter in the draw A, and 2i + 1 in the draw B.</summary>
    public SobolSequence Design { get; }
}

/// <summary>The outputs of one design point.</summary>
internal readonly struct SobolRow(ReadOnlyMemory<double> values, int outputs)
{
    public long Point => (long)values.Span[0];

    public double OfA(int output) => values.Span[1 + output];

    public double OfB(int output) => values.Span[1 + outputs + output];

    /// <summary>For A with one varied parameter taken from B.</summary>
    public double OfMixed(int varied, int output) => values.Span[1 + ((2 + varied) * outputs) + output];

    /// <summary>Whether every solve of the point gave the output a finite value.</summary>
    public bool HasValues(int output)
    {
        ReadOnlySpan<double> all = values.Span;
        for (int at = 1 + output; at < all.Length; at += outputs)
        {
            if (!double.IsFinite(all[at]))
            {
                return false;
            }
        }

        return true;
    }
}
