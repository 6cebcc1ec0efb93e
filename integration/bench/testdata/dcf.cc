// The baseline for "lmac sim": saturated DCF stations on 802.11b in ns-3.
// Each sends 1000-byte payloads to the next. Usage: dcf STATIONS SECONDS
// It prints the goodput in Mb/s.

#include <ns3/core-module.h>
#include <ns3/mobility-helper.h>
#include <ns3/network-module.h>
#include <ns3/wifi-helper.h>
#include <ns3/wifi-mac-helper.h>
#include <ns3/wifi-mac.h>
#include <ns3/wifi-mpdu.h>
#include <ns3/wifi-net-device.h>
#include <ns3/yans-wifi-helper.h>

#include <cstdio>
#include <cstdlib>

using namespace ns3;

static const uint32_t payload = 1000;
static uint64_t received = 0;

static void Offer(Ptr<NetDevice> from, Address to) { from->Send(Create<Packet>(payload), to, 0x88b5); }

// Each frame that leaves a queue is replaced, so no time goes into dropping frames.
static void Acked(Ptr<NetDevice> from, Address to, Ptr<const WifiMpdu>) { Simulator::ScheduleNow(&Offer, from, to); }

static void Dropped(Ptr<NetDevice> from, Address to, WifiMacDropReason, Ptr<const WifiMpdu> mpdu) { Acked(from, to, mpdu); }

static bool Receive(Ptr<NetDevice>, Ptr<const Packet>, uint16_t, const Address &) {
  received++;
  return true;
}

int main(int argc, char **argv) {
  if (argc != 3) return 2;
  const int stations = std::atoi(argv[1]);
  const double seconds = std::atof(argv[2]);
  Config::SetDefault("ns3::WifiMacQueue::MaxDelay", TimeValue(Seconds(seconds)));

  NodeContainer nodes(stations);
  MobilityHelper().Install(nodes);  // all in one place, so no frame captures another
  YansWifiPhyHelper phy;
  phy.SetChannel(YansWifiChannelHelper::Default().Create());
  WifiHelper wifi;
  wifi.SetStandard(WIFI_STANDARD_80211b);
  wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager", "DataMode", StringValue("DsssRate11Mbps"));
  WifiMacHelper mac;
  mac.SetType("ns3::AdhocWifiMac");
  NetDeviceContainer devices = wifi.Install(phy, mac, nodes);

  for (int i = 0; i < stations; i++) {
    Ptr<NetDevice> from = devices.Get(i);
    Address to = devices.Get((i + 1) % stations)->GetAddress();
    Ptr<WifiMac> queue = DynamicCast<WifiNetDevice>(from)->GetMac();
    queue->TraceConnectWithoutContext("AckedMpdu", MakeBoundCallback(&Acked, from, to));
    queue->TraceConnectWithoutContext("DroppedMpdu", MakeBoundCallback(&Dropped, from, to));
    from->SetReceiveCallback(MakeCallback(&Receive));
    for (int frame = 0; frame < 2; frame++) Simulator::Schedule(MicroSeconds(20 * i), &Offer, from, to);
  }
  Simulator::Stop(Seconds(seconds));
  Simulator::Run();
  std::printf("%f\n", 8e-6 * payload * received / seconds);
}
