namespace CD8Cluster.Simulation.Kernels.X64;

/// <summary>A vector that operations read, with where it is to be found as their code is written.</summary>
internal sealed class Value
{
    public const int Never = int.MaxValue;
    public const int NoRegister = -1;

    private readonly List<int> uses = [];
    private int usesPassed;

    /// <summary>A constant's place in the kernel's list of them.</summary>
    public int? Constant { get; init; }

    /// <summary>The slot that it was loaded from, or that it has been given to be saved in.</summary>
    public Slot? Home { get; set; }

    /// <summary>Whether it is a constant or a load, and so never needs saving.</summary>
    public bool IsLeaf { get; init; }

    /// <summary>The position of the first operation that may read it.</summary>
    public int Since { get; init; }

    /// <summary>Whether it can be assigned to.</summary>
    public bool IsVariable { get; init; }

    /// <summary>Whether each lane is known to be all ones or all zeros.</summary>
    public bool IsMask { get; init; }

    public int Register { get; set; } = NoRegister;

    /// <summary>Whether its home holds it.</summary>
    public bool IsSaved { get; set; }

    public bool IsInRegister => Register != NoRegister;

    public int LastUse => uses.Count == 0 ? -1 : uses[^1];

    /// <summary>Positions must come in order.</summary>
    public void AddUse(int position) => uses.Add(position);

    /// <summary>The first use at or after a position. Positions must be asked about in order.</summary>
    public int NextUse(int position)
    {
        while (usesPassed < uses.Count && uses[usesPassed] < position)
        {
            usesPassed++;
        }

        return usesPassed < uses.Count ? uses[usesPassed] : Never;
    }

    public int UseAfter(int position)
    {
        NextUse(position);
        int next = usesPassed;
        while (next < uses.Count && uses[next] == position)
        {
            next++;
        }

        return next < uses.Count ? uses[next] : Never;
    }

    public int UsesFrom(int position) => NextUse(position) == Never ? 0 : uses.Count - usesPassed;
}
