using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.Kernels;

namespace CD8Cluster.Simulation.Stochastic.Direct;

/// <summary>
/// One jump of the direct method (Gillespie 1977), compiled with one history in each lane. A jump that would come after
/// the lane's next stop is dropped, which is exact because waiting has no memory.
/// </summary>
internal sealed class DirectMethod
{
    public DirectMethod(JumpNetwork network, VectorWidth width)
    {
        var layout = new FrameLayout(width, "jumping");
        Common = new(network, layout);
        Random = new(layout);
        Target = layout.Allocate();
        Total = layout.Allocate();
        JumpsLeft = layout.Allocate();
        Stopped = layout.Allocate();
        Jump = Compile(network, new(layout));
    }

    public JumpKernels Common { get; }

    public LaneRandom Random { get; }

    /// <summary>The time of the lane's next output.</summary>
    public Slot Target { get; }

    /// <summary>The sum of the propensities before the last jump.</summary>
    public Slot Total { get; }

    /// <summary>Until the lane is looked at again.</summary>
    public Slot JumpsLeft { get; }

    /// <summary>A bit for each lane that is at a stop, has no jumps left, or has no finite total.</summary>
    public Slot Stopped { get; }

    public KernelMethod[] Jump { get; }

    private KernelMethod[] Compile(JumpNetwork network, KernelBuilder code)
    {
        Lanes zero = code.Constant(0);
        Lanes infinity = code.Constant(double.PositiveInfinity);
        Lanes[] uniforms = Random.NextUniforms(code, 2);
        Lanes hazard = VectorMath.Exponential(uniforms[0]);

        Lowering rates = Common.Rates(code);
        List<Lanes> sums = [];
        foreach (Lanes propensity in network.Channels.Select(channel => rates.Value(channel.Propensity)))
        {
            sums.Add(sums.Count == 0 ? propensity : sums[^1] + propensity);
        }

        Lanes total = sums.LastOrDefault(zero);
        Lanes time = code.Load(Common.Time);
        Lanes stop = code.Load(Target).CappedAt(code.Load(Common.PhaseEnd));
        Lanes jumps = hazard.Below(total * (stop - time));
        Lanes choice = jumps.Choose(uniforms[1] * total, infinity);
        Lanes next = jumps.Choose((time + (hazard / total)).CappedAt(stop), stop);
        Lanes left = code.Load(JumpsLeft) + -1;
        Lanes goesOn = jumps & total.Below(infinity) & zero.Below(left);
        Dictionary<int, Lanes> counts = AfterJump(network, rates, [.. sums.Select(choice.Below)]);

        code.Store(Total, total);
        code.Store(Common.Time, next);
        code.Store(JumpsLeft, left);
        code.StoreLaneBits(Stopped, goesOn ^ zero.Is(zero));
        foreach ((int state, Lanes count) in counts)
        {
            code.Store(Common.States + state, count);
        }

        return code.Compile().Entries;
    }

    // The channel that is chosen is the first whose running sum has passed the choice.
    private static Dictionary<int, Lanes> AfterJump(JumpNetwork network, Lowering rates, Lanes[] hasPassed)
    {
        var counts = new Dictionary<int, Lanes>();
        foreach ((int place, Channel channel) in network.Channels.Index())
        {
            Lanes isChosen = place == 0 ? hasPassed[0] : hasPassed[place] ^ hasPassed[place - 1];
            foreach ((string name, Expr count) in channel.Changes)
            {
                int state = network.States[name];
                Lanes before = counts.TryGetValue(state, out Lanes known) ? known : rates.Value(Expr.State(name));
                counts[state] = before + (isChosen & rates.Value(count));
            }
        }

        return counts;
    }
}
