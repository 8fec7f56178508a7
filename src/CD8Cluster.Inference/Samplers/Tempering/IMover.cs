using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Samplers.Tempering;

/// <summary>What a proposal brings to the test of Metropolis and Hastings, beside its likelihood.</summary>
/// <param name="LogRatio">The log of the acceptance ratio's part that is not tempered.</param>
/// <param name="LogOverPrior">The log of the reference's density over the prior's, at the proposal.</param>
internal readonly record struct Proposed(double LogRatio, double LogOverPrior);

/// <summary>Proposes for a batch of particles, on one thread. A slot is a particle's place in the batch.</summary>
internal interface IMover
{
    /// <summary>Begins a batch whose first particle has the index <paramref name="start"/>.</summary>
    void Load(long start, ReadOnlySpan<Particle> particles);

    /// <summary>Changes <paramref name="z"/>.</summary>
    Proposed Propose(int slot, int move, Span<double> z, ref RandomStream random);

    /// <summary>Takes the slot's last proposal, and returns its <see cref="MoveMenu.Jump"/>.</summary>
    double Accept(int slot, ReadOnlySpan<double> from, ReadOnlySpan<double> to);
}

/// <summary>For tempering from the prior. It has a menu for the even particles, and one for the odd.</summary>
internal sealed class PriorMover(MoveMenu[] menus, int size) : IMover
{
    private readonly double[] scratch = new double[size];
    private long first;

    public void Load(long start, ReadOnlySpan<Particle> particles) => first = start;

    public Proposed Propose(int slot, int move, Span<double> z, ref RandomStream random) =>
        new(menus[(first + slot) % 2].Propose(move, z, scratch, ref random), 0);

    public double Accept(int slot, ReadOnlySpan<double> from, ReadOnlySpan<double> to) =>
        menus[(first + slot) % 2].Jump(from, to);
}
