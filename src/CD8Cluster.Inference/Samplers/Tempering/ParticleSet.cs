using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Samplers.Tempering;

/// <summary>
/// The particles that a stage moves. A node holds the guides, and of the rest only those it has been sent.
/// </summary>
internal sealed class ParticleSet : IStageInputs
{
    // More guides shape the proposals no better.
    private const int MaxGuidesPerIsland = 128;

    private readonly Particle[] all;
    private readonly Particle[] guides;
    private readonly bool isWhole;

    private ParticleSet(Particle[] all, Particle[] guides, bool isWhole)
    {
        this.all = all;
        this.guides = guides;
        this.isWhole = isWhole;
    }

    public int Width => 1 + Size + guides[0].DonorLogLikelihoods.Length;

    private int Size => guides[0].Z.Length;

    private Particle[] Written => isWhole ? all : guides;

    /// <summary>Where other guides are given, a few are kept, to show the shape of a particle.</summary>
    public static ParticleSet Of(Particle[] all, bool guidesItself = true)
    {
        Particle[][] ranks = Weighted.Spread([.. all.Chunk(Population.Islands)], guidesItself ? MaxGuidesPerIsland : 1);
        return new(all, [.. ranks.SelectMany(rank => rank)], isWhole: true);
    }

    public static ParticleSet Read(StageFields fields)
    {
        double[] logLikelihoods = fields.Numbers["log_likelihoods"];
        double[] points = fields.Numbers["points"];
        double[] ofDonors = fields.Numbers.GetValueOrDefault("donor_log_likelihoods", []);
        Particle[] written =
        [
            .. logLikelihoods.Select(
                (log, i) => new Particle(log, Own(points, i)) { DonorLogLikelihoods = Own(ofDonors, i) }
            ),
        ];
        return fields.Numbers.TryGetValue("population", out double[]? count)
            ? new(new Particle[(int)count[0]], written, isWhole: false)
            : Of(written);

        double[] Own(double[] values, int index)
        {
            int each = values.Length / logLikelihoods.Length;
            return values.AsSpan(index * each, each).ToArray();
        }
    }

    public Particle[] Guides => guides;

    /// <summary>Null where every particle is a guide, and so is sent anyway.</summary>
    public IStageInputs? Inputs => guides.Length < all.Length ? this : null;

    public ReadOnlySpan<Particle> Slice(long start, int count) => all.AsSpan((int)start, count);

    /// <summary>A particle is guided only by islands of the other parity: its own would bias the evidence.</summary>
    public Particle[] GuidesFor(int parity) => [.. guides.Where((_, index) => index % 2 != parity)];

    public ParticleSet OnlyGuides() => new(all, guides, isWhole: false);

    public void Write(StageFields fields)
    {
        fields.Add("log_likelihoods", [.. Written.Select(particle => particle.LogLikelihood)]);
        fields.Add("points", [.. Written.SelectMany(particle => particle.Z)]);
        if (!isWhole)
        {
            fields.Add("population", all.Length);
        }
    }

    public void WriteDonors(StageFields fields) =>
        fields.Add("donor_log_likelihoods", [.. Written.SelectMany(particle => particle.DonorLogLikelihoods)]);

    public double[] Values()
    {
        double[] values = new double[all.Length * Width];
        foreach ((int index, Particle particle) in all.Index())
        {
            Span<double> own = values.AsSpan(index * Width, Width);
            own[0] = particle.LogLikelihood;
            particle.Z.CopyTo(own[1..]);
            particle.DonorLogLikelihoods.CopyTo(own[(1 + Size)..]);
        }

        return values;
    }

    public void Supply(long start, ReadOnlySpan<double> values)
    {
        for (int i = 0; i < values.Length / Width; i++)
        {
            ReadOnlySpan<double> own = values.Slice(i * Width, Width);
            all[start + i] = new(own[0], [.. own.Slice(1, Size)]) { DonorLogLikelihoods = [.. own[(1 + Size)..]] };
        }
    }
}
