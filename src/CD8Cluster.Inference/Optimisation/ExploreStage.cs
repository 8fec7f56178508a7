using CD8Cluster.Inference.Stages;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Optimisation;

/// <summary>
/// Climbs from random starts. Half come from the prior. The others hop from a known optimum, by drawing some of its
/// parameters afresh (basin hopping; Wales and Doye 1997): a narrow optimum is far easier to hit when the rest are
/// right.
/// </summary>
/// <param name="Label">See <see cref="Stage"/>.</param>
/// <param name="Goal">When each climb stops.</param>
/// <param name="Candidates">The most points that a start is the best of.</param>
/// <param name="Parents">The z of each optimum to hop from, best first, and then its height.</param>
internal sealed record ExploreStage(string Label, ClimbGoal Goal, int Candidates, double[][] Parents)
    : ClimbStage(Label, Goal)
{
    public const string KindName = "explore";
    public const int MostCandidates = 128;

    // A climb takes about this many solves.
    private const int UsualSolves = 300;

    public override string Kind => KindName;

    public override int SolvesPerDraw => UsualSolves;

    protected override bool KeepsShape => false;

    public static Stage Read(string label, StageFields fields) =>
        new ExploreStage(label, ClimbGoal.Read(fields), (int)fields.Number("candidates"), fields.Table("parents"));

    public override void Write(StageFields fields)
    {
        base.Write(fields);
        fields.Add("candidates", Candidates);
        fields.AddTable("parents", Parents);
    }

    protected override ClimbStart StartOf(long index, int size, RandomStream random)
    {
        bool hops = Parents.Length > 0 && index % 2 == 1;
        double[] parent = hops ? Parents[(int)(Parents.Length * Math.Pow(random.NextUniform(), 2))] : new double[size];
        double share = hops ? 0.5 * Math.Pow(random.NextUniform(), 2) : 1;
        int chosen = random.NextIndex(size);
        bool[] isDrawn = new bool[size];
        for (int i = 0; i < size; i++)
        {
            isDrawn[i] = i == chosen || random.NextUniform() < share;
        }

        // The best of many is often on a plateau where the model does nothing, so some starts take the first that
        // comes.
        int count = hops ? Candidates : (int)Math.Pow(Candidates + 1, random.NextUniform());
        double[][] candidates = new double[count][];
        foreach (ref double[] z in candidates.AsSpan())
        {
            z = parent[..size];
            for (int i = 0; i < size; i++)
            {
                z[i] = isDrawn[i] ? random.NextNormal() : z[i];
            }
        }

        return new(candidates, hops ? parent[size] : double.NegativeInfinity);
    }
}
