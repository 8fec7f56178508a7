using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.Kernels;

namespace CD8Cluster.Simulation.Stochastic;

/// <summary>The frame and the kernels that both jump solvers have. Threads share it.</summary>
internal sealed class JumpKernels
{
    private readonly JumpNetwork network;
    private readonly OrderedDictionary<Expr, Slot> coefficients = [];

    public JumpKernels(JumpNetwork network, FrameLayout layout)
    {
        this.network = network;
        Layout = layout;
        Parameters = layout.Allocate(network.Parameters.Count);
        States = layout.Allocate(network.States.Count);
        Outputs = layout.Allocate(network.Outputs.Length);
        Time = layout.Allocate();
        PhaseStart = layout.Allocate();
        PhaseEnd = layout.Allocate();

        Channel[] all = [.. network.Channels, .. network.Flows];
        IEnumerable<Expr> moving = all.SelectMany(channel => channel.Propensity.Nodes()).Where(node => node.IsMoving);
        IEnumerable<Expr> steady = moving
            .SelectMany(node => node.Args)
            .Concat(all.Select(channel => channel.Propensity))
            .Concat(all.SelectMany(channel => channel.Changes).Select(change => change.Count));
        foreach (Expr node in steady.Where(node => !node.IsMoving && !node.IsConstant).Distinct())
        {
            coefficients[node] = layout.Allocate();
        }

        BeginPhase = CompilePhase();
        ComputeOutputs = Store(network.Outputs, Outputs, code => new(code, Leaf, everyStep: false));
    }

    public FrameLayout Layout { get; }

    public Slot Parameters { get; }

    public Slot States { get; }

    public Slot Outputs { get; }

    public Slot Time { get; }

    /// <summary>Any time since the last switch.</summary>
    public Slot PhaseStart { get; }

    /// <summary>The next switch, once <see cref="BeginPhase"/> has run.</summary>
    public Slot PhaseEnd { get; }

    /// <summary>Works out all that stays fixed until the next switch.</summary>
    public KernelMethod[] BeginPhase { get; }

    public KernelMethod[] ComputeOutputs { get; }

    /// <summary>Where <see cref="BeginPhase"/> leaves the number that a channel adds, unless that is a constant.</summary>
    public Slot SlotOf(Expr count) => coefficients[count];

    /// <summary>For the propensities and the changes.</summary>
    public Lowering Rates(KernelBuilder code) =>
        new(code, node => coefficients.TryGetValue(node, out Slot slot) ? slot : Leaf(node), everyStep: true);

    public Slot? Leaf(Expr node) =>
        node.Op switch
        {
            Op.State => States + network.States[node.Name],
            Op.Parameter => Parameters + network.Parameters[node.Name],
            Op.Time => Time,
            Op.PhaseStart => PhaseStart,
            _ => null,
        };

    /// <summary>A kernel that stores the values in consecutive slots.</summary>
    public KernelMethod[] Store(IEnumerable<Expr> values, Slot first, Func<KernelBuilder, Lowering> lower)
    {
        var code = new KernelBuilder(Layout);
        Lowering lowering = lower(code);
        foreach ((int place, Expr value) in values.Index())
        {
            code.Store(first + place, lowering.Value(value));
        }

        return code.Compile().Entries;
    }

    private KernelMethod[] CompilePhase()
    {
        var code = new KernelBuilder(Layout);
        var lowering = new Lowering(code, Leaf, everyStep: false);
        foreach ((Expr node, Slot slot) in coefficients)
        {
            code.Store(slot, lowering.Value(node));
        }

        Lanes end = code.Constant(double.PositiveInfinity);
        foreach (Lanes time in network.SwitchTimes.Select(lowering.Value))
        {
            end = (code.Load(PhaseStart).Below(time) & time.Below(end)).Choose(time, end);
        }

        code.Store(PhaseEnd, end);
        return code.Compile().Entries;
    }
}
