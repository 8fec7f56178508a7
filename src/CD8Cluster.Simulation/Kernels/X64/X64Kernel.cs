namespace CD8Cluster.Simulation.Kernels.X64;

/// <summary>A kernel in machine code of our own. Its memory is freed when nothing refers to it.</summary>
internal sealed class X64Kernel : Kernel
{
    private readonly ExecutableMemory memory;
    private readonly int entry;

    /// <param name="bytes">Constants and code.</param>
    /// <param name="entry">Where in them the code starts.</param>
    /// <param name="needs">Whatever the code holds the address of.</param>
    /// <param name="isSelfContained">Neither it nor any kernel that it calls leaves our own machine code.</param>
    public X64Kernel(ReadOnlySpan<byte> bytes, int entry, IReadOnlyList<object> needs, bool isSelfContained)
    {
        memory = ExecutableMemory.TryCreate(bytes)
            ?? throw new InsufficientMemoryException("The system gave no memory for the model's machine code.");
        this.entry = entry;
        Needs = needs;
        IsSelfContained = isSelfContained;
        Entries = [new(this, Address, isSelfContained)];
    }

    public override KernelMethod[] Entries { get; }

    public nint Address => memory.DangerousGetHandle() + entry;

    public IReadOnlyList<object> Needs { get; }

    public bool IsSelfContained { get; }
}
