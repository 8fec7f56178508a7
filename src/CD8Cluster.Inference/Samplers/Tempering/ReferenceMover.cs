using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Samplers.Tempering;

/// <summary>
/// For tempering from a reference. Its own moves pick a component by its share of the density at z, whiten z under it,
/// take a Crank-Nicolson step that leaves a Student's t unchanged, and colour the result under that component or
/// another. They leave the reference unchanged, so only the tempered part decides. The component is a local metric,
/// so steps follow a curved ridge; and a change of component rescales a funnel's parameters all together.
/// </summary>
internal sealed class ReferenceMover(Mixture reference, MoveMenu menu) : IMover
{
    // With those of the menu, they are as many as a row has room for.
    private static readonly (double Size, bool ChangesComponent)[] Moves =
    [
        (1, true),
        (0.2, true),
        (1, false),
        (0.6, false),
        (0.3, false),
        (0.12, false),
        (0.04, false),
        (0.008, false),
    ];

    private readonly double[] white = new double[reference.Size];
    private Place[] here = [];
    private Place[] proposed = [];

    public static int Count => Moves.Length + MoveMenu.BesideReference.Length;

    /// <summary>The chance of a step that stays within one component.</summary>
    public static double LocalShare(double[] chances) =>
        Moves.Zip(chances).Sum(own => own.First.ChangesComponent ? 0 : own.Second);

    public void Load(long start, ReadOnlySpan<Particle> particles)
    {
        if (here.Length < particles.Length)
        {
            here = NewPlaces(particles.Length);
            proposed = NewPlaces(particles.Length);
        }

        for (int slot = 0; slot < particles.Length; slot++)
        {
            here[slot].LogOverPrior = reference.LogOverPrior(particles[slot].Z, here[slot].Shares);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Proposed Propose(int slot, int move, Span<double> z, ref RandomStream random)
    {
        Place to = proposed[slot];
        if (move < Moves.Length)
        {
            Step(Moves[move].Size, Moves[move].ChangesComponent, here[slot].Shares, z, ref random);
            to.LogOverPrior = reference.LogOverPrior(z, to.Shares);
            return new(0, to.LogOverPrior);
        }

        double logRatio = menu.Propose(MoveMenu.BesideReference[move - Moves.Length], z, white, ref random);
        to.LogOverPrior = reference.LogOverPrior(z, to.Shares);
        return new(logRatio + to.LogOverPrior - here[slot].LogOverPrior, to.LogOverPrior);
    }

    public double Accept(int slot, ReadOnlySpan<double> from, ReadOnlySpan<double> to)
    {
        (here[slot], proposed[slot]) = (proposed[slot], here[slot]);
        return menu.Jump(from, to);
    }

    private Place[] NewPlaces(int count) =>
        [.. Enumerable.Range(0, count).Select(_ => new Place(new double[reference.Components.Count]))];

    // A t is a normal whose variance is inverse gamma. That variance is drawn given the point, and then held.
    private void Step(double size, bool changesComponent, double[] shares, Span<double> z, ref RandomStream random)
    {
        int from = Weighted.Pick(shares, random.NextUniform());
        int to = changesComponent ? Weighted.Pick(reference.Weights, random.NextUniform()) : from;
        reference.Components[from].Whiten(z, white);
        double variance =
            (reference.Freedom + Gaussian.SquaredLength(white))
            / (2 * random.NextGamma((reference.Freedom + reference.Size) / 2));
        Gaussian.Perturb(white, Math.Sqrt(1 - (size * size)), size * Math.Sqrt(variance), ref random);
        reference.Components[to].Colour(white);
        white.CopyTo(z);
    }

    private sealed record Place(double[] Shares)
    {
        public double LogOverPrior { get; set; }
    }
}
