using System.Buffers.Binary;
using System.Runtime.InteropServices;
using Iced.Intel;
using MachineInstruction = Iced.Intel.Instruction;

namespace CD8Cluster.Simulation.Kernels.X64;

/// <summary>A kernel's bytes as they are written: its constants, and then its code. Addresses count from their start.</summary>
internal sealed class CodeBuffer : CodeWriter
{
    private readonly List<byte> bytes = [];
    private readonly Encoder encoder;

    public CodeBuffer() => encoder = Encoder.Create(64, this);

    public int Length => bytes.Count;

    public Span<byte> Bytes => CollectionsMarshal.AsSpan(bytes);

    public override void WriteByte(byte value) => bytes.Add(value);

    public void Write(ReadOnlySpan<byte> data) => bytes.AddRange(data);

    public void Write(in MachineInstruction instruction) => encoder.Encode(instruction, (ulong)Length);

    public void JumpBack(Code jump, int target) => Write(MachineInstruction.CreateBranch(jump, (ulong)target));

    /// <summary>Takes a jump with a 32-bit distance, and returns what <see cref="Land"/> needs.</summary>
    public int JumpAhead(Code jump)
    {
        Write(MachineInstruction.CreateBranch(jump, (ulong)Length));
        return Length;
    }

    /// <summary>Makes a jump ahead end here.</summary>
    public void Land(int jump) => BinaryPrimitives.WriteInt32LittleEndian(Bytes[(jump - sizeof(int))..], Length - jump);
}
